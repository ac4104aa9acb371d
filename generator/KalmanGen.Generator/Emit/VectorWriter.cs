using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes a vector's file: its covariance type, and the codec that the runtime sees it through.</summary>
internal sealed class VectorWriter(CodeWriter code, VectorModel vector, bool hasJson)
{
    private const string Own = "Covariances.Triangle(this)";

    // Inside the covariance a component can shadow the codec's own name.
    private readonly string _layout = vector.Components.Any(component => component.Name == "Codec")
        ? VectorCode.Codec(vector) + ".Layout"
        : "Codec.Layout";

    public static string Write(VectorFile file) =>
        SourceFile.Finish([], new SourceFile(file.Declaration, code => new VectorWriter(code, file.Vector, file.HasJson).WriteMembers()))[
            0
        ];

    /// <summary>The type that a component's variances come in: a rotation has three, like a vector.</summary>
    private static ComponentType SpreadType(ComponentModel component) => component.IsRotation ? ComponentType.Vec3 : component.Type;

    private static string Name(ComponentModel component) => LibraryNames.Escape(component.Name);

    private void WriteMembers()
    {
        if (vector is { Construction: Construction.Generated, IsBroken: false })
            WriteConstructor();
        code.Summary($"A covariance of {Xml(vector.Name)}. Its rows and columns are {Xml(string.Join(", ", vector.RowNames))}.");
        code.Line(Invariant($"[StructLayout(LayoutKind.Sequential, Size = {sizeof(double) * Layouts.TriangleIndex(vector.Size, 0)})]"));
        using (code.Open("public readonly struct Covariance : IEquatable<Covariance>"))
        {
            code.Line("internal static readonly Numbers Codec = new Numbers();");
            code.Comment("The first entry of the lower triangle. The rest follow it, row by row, to fill the struct's size.");
            code.Line("private readonly double first;");
            WriteSerialConstructor();
            WriteAccessors();
            WriteFactories();
            WriteEquality();
            WritePerComponent();
            WriteCodec();
        }
    }

    private void WriteConstructor()
    {
        string parameters = string.Concat(
            vector.Components.Select((component, i) => Invariant($", {VectorCode.TypeOf(component.Type)} component{i}"))
        );
        code.Comment("Sets the components as they are, which no constructor of the struct's own is known to do.");
        using (
            code.Open(
                $"internal {LibraryNames.Escape(vector.Name)}(Covariance.Numbers codec{parameters}) : this({vector.ChainedArguments})"
            )
        )
        {
            for (int i = 0; i < vector.Components.Count; i++)
                code.Line(Invariant($"this.{Name(vector.Components[i])} = component{i};"));
        }
    }

    private void WriteSerialConstructor()
    {
        code.Summary("A covariance from its rows, as serializers make it. It must be finite, symmetric and positive semi-definite.");
        if (hasJson)
            code.Line("[JsonConstructor]");
        code.Line("public Covariance(double[][] rows) => this = FromRows(rows);");
        code.Summary("A copy of the full matrix, row by row.");
        code.Line($"public double[][] Rows => Covariances.ToRows(Codec.Layout, {Own});");
    }

    private void WriteAccessors()
    {
        code.Summary("The variance of each component.");
        code.Line($"public PerComponent Variance => new PerComponent({Own}, false);");
        code.Summary("The standard deviation of each component.");
        code.Line($"public PerComponent StdDev => new PerComponent({Own}, true);");
        code.Summary("One entry.");
        code.Line($"public double this[int row, int column] => Covariances.Entry(Codec.Layout, {Own}, row, column);");
        code.Summary("The full matrix.");
        code.Line($"public double[,] ToArray() => Covariances.ToArray(Codec.Layout, {Own});");
        code.Summary("The matrix as a table, with the components' names.");
        code.Line($"public override string ToString() => Covariances.Format(Codec.Layout, {Own});");
    }

    private void WriteFactories()
    {
        string parameters = string.Join(
            ", ",
            vector.Components.Select(component =>
                $"{(component.IsScalar ? "double" : VectorCode.TypeOf(SpreadType(component)))} {Name(component)}"
            )
        );
        string figures = string.Join(
            ", ",
            vector.Components.SelectMany(component => component.Axes.Select(axis => ComponentModel.Join(Name(component), axis)))
        );
        foreach (
            (string name, string what, string areStdDevs) in new[]
            {
                ("FromVariances", "variance", "false"),
                ("FromStdDevs", "standard deviation", "true"),
            }
        )
        {
            code.Summary($"A diagonal covariance from the {what} of each component, which must be finite and not negative.");
            code.Line($"public static Covariance {name}({parameters}) =>");
            code.Line($"    Covariances.FromDiagonal<Covariance>({_layout}, {areStdDevs}, stackalloc double[] {{ {figures} }});");
        }
        const string Demands = "It must be finite, symmetric and positive semi-definite.";
        code.Summary($"A covariance from its rows. {Demands}");
        code.Line("public static Covariance FromRows(params double[][] rows) => Covariances.FromRows<Covariance>(Codec.Layout, rows);");
        code.Summary($"A covariance from a matrix. {Demands}");
        code.Line("public static Covariance FromMatrix(double[,] matrix) => Covariances.FromMatrix<Covariance>(Codec.Layout, matrix);");
    }

    private void WriteEquality()
    {
        code.Summary("Whether all entries are equal.");
        code.Line($"public bool Equals(Covariance other) => Covariances.AreEqual({Own}, Covariances.Triangle(other));");
        code.Summary("Whether all entries are equal.");
        code.Line("public override bool Equals(object? obj) => obj is Covariance other && Equals(other);");
        code.Summary("A hash of all entries.");
        code.Line($"public override int GetHashCode() => Covariances.Hash({Own});");
        code.Summary("Whether all entries are equal.");
        code.Line("public static bool operator ==(Covariance left, Covariance right) => left.Equals(right);");
        code.Summary("Whether an entry differs.");
        code.Line("public static bool operator !=(Covariance left, Covariance right) => !left.Equals(right);");
    }

    private void WritePerComponent()
    {
        code.Summary($"A number for each component of {Xml(vector.Name)}, and for each axis of a vector or a rotation.");
        using (code.Open("public readonly struct PerComponent"))
        {
            using (code.Open("internal PerComponent(Span<double> triangle, bool root)"))
            {
                foreach ((ComponentModel component, _, int row) in vector.Placements)
                {
                    string[] numbers =
                    [
                        .. Enumerable
                            .Range(row, component.Size)
                            .Select(i => Invariant($"Covariances.Spread(triangle, {i}, root)"))
                            .Select(number => VectorCode.Cast(component is { IsFloat: true, IsRotation: false }, number)),
                    ];
                    code.Line($"this.{Name(component)} = {VectorCode.Component(SpreadType(component), numbers)};");
                }
            }
            foreach (ComponentModel component in vector.Components)
            {
                code.Summary($"The figure for {Xml(component.Name)}{(component.IsRotation ? ", in radians about the body's axes" : "")}.");
                code.Line($"public {VectorCode.TypeOf(SpreadType(component))} {Name(component)} {{ get; }}");
            }
            code.Summary("The figures with their names.");
            string all = string.Join(
                ", ",
                vector.Components.SelectMany(component =>
                    component.Axes.Select(axis => ComponentModel.Join("this." + Name(component), axis))
                )
            );
            code.Line($"public override string ToString() => Covariances.FormatDiagonal({_layout}, stackalloc double[] {{ {all} }});");
        }
    }

    private void WriteCodec()
    {
        static string Kind(ComponentModel component) =>
            component switch
            {
                { IsRotation: true } => "Rotation",
                { Size: > 1 } => Invariant($"Vector{component.Size}"),
                { Angle: AngleUnit.None } => "Number",
                _ => component.Angle.ToString(),
            };
        string components = string.Join(
            ", ",
            vector.Components.Select(component => $"(\"{component.Name}\", ComponentKind.{Kind(component)})")
        );
        code.Gap();
        using (code.Open($"internal sealed class Numbers : VectorCodec<{vector.TypeName}>"))
        {
            code.Line(
                $"internal Numbers() : base(new VectorLayout(\"{vector.Name}\", isFloat: {(vector.IsFloat ? "true" : "false")}, {components})) {{ }}"
            );
            code.Gap();
            using (code.Open($"public override void Pack(in {vector.TypeName} vector, Span<double> numbers)"))
            {
                foreach (
                    (string number, int i) in VectorCode
                        .Numbers(vector, "vector")
                        .Select((number, i) => (number, i))
                        .Where(_ => !vector.IsBroken)
                )
                    code.Line($"{Layouts.At("numbers", i)} = {number};");
            }
            string[] numbers =
            [
                .. vector.Placements.SelectMany(placed =>
                    Enumerable
                        .Range(placed.At, placed.Component.Length)
                        .Select(i => VectorCode.Cast(placed.Component.IsFloat, Layouts.At("numbers", i)))
                ),
            ];
            code.Gap();
            if (vector is { Construction: Construction.InPlace, IsBroken: false })
            {
                code.Comment("The struct's own constructor and setters must not see the filter's numbers.");
                code.Line($"public override {vector.TypeName} Unpack(Span<double> numbers) => UnpackInPlace(numbers);");
                return;
            }

            code.Line($"public override {vector.TypeName} Unpack(Span<double> numbers) =>");
            code.Line(
                $"    {(vector.IsBroken ? $"throw new InvalidOperationException(\"{vector.Name} has errors.\")" : VectorCode.Vector(vector, numbers))};"
            );
        }
    }
}
