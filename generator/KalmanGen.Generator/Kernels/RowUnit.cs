using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>The hardware vectors that a kernel in rows is written for.</summary>
/// <param name="Bits">Their size.</param>
/// <param name="IsSupported">The test of the machine, as code.</param>
/// <param name="MultiplyAdd">The fused instruction. With "Negated" after it, it subtracts the product.</param>
internal sealed record RowUnit(int Bits, string IsSupported, string MultiplyAdd)
{
    public static readonly RowUnit Narrow = new(256, "Fma.IsSupported", "Fma.MultiplyAdd");

    public static readonly RowUnit Wide = new(512, "Vector512.IsHardwareAccelerated && Avx512F.IsSupported", "Avx512F.FusedMultiplyAdd");

    public string Type => FormattableString.Invariant($"Vector{Bits}");

    public int Width(NodeType precision) => Bits / (precision == NodeType.Single ? 32 : 64);
}
