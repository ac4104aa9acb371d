using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

// Saving, restoring and cloning.
public abstract partial class FilterEngine
{
    private SavedFormat Format => new(Kind, Layout, [.. _sensors.Select(sensor => sensor.Shape)]);

    /// <summary>The belief in the saved format.</summary>
    public byte[] Save()
    {
        RequireStarted();
        return Format.Write(Capture());
    }

    /// <summary>Replaces the belief by a saved one.</summary>
    public void Restore(ReadOnlySpan<byte> bytes)
    {
        SavedFilter saved = Format.Read(bytes);
        if (FindFault(saved.Payload, saved.Version!.Value) is { } fault)
            throw SavedFormat.Bad(fault);
        if (saved.Evidence.Length > 0 && !Keeper.Accepts(saved.Evidence))
            throw SavedFormat.Bad(SavedFormat.Misfit);

        Upgrade(saved.Payload, saved.Version.Value);
        _recorder?.BeforeReset();
        Continue(saved);
    }

    /// <summary>Takes the belief of an engine of the same type.</summary>
    public virtual void CopyFrom(FilterEngine source)
    {
        Ledger = source.Ledger;
        if (source._started)
            Continue(source.Capture());
    }

    /// <summary>Why finite numbers from outside are no belief of this kind, as part of a sentence; or null.</summary>
    internal abstract string? FindFault(Span<double> payload, int version);

    /// <summary>Rewrites a sound payload of an earlier format version as <see cref="Load"/> takes it.</summary>
    private protected virtual void Upgrade(Span<double> payload, int version) { }

    private protected string? FaultOfEstimate(Span<double> numbers)
    {
        foreach ((ComponentKind kind, int at, int row) in Layout.Slots)
        {
            Span<double> q = numbers[at..];
            if (kind == ComponentKind.Rotation && !(Math.Abs(Matrix.Dot(q[..4], q) - 1) < 1e-3))
                return $"its {Layout.Names[row][..^2]} is not a quaternion of unit length";
            if (Layout.IsFloat && Math.Abs(numbers[at]) > float.MaxValue)
                return $"its {Layout.Names[row]} is too large for a float";
        }

        return null;
    }

    // The tolerance is wide, since what a long run has rounded must open.
    private protected string? FaultOfMatrix(Span<double> triangle, string name = "covariance")
    {
        double[] square = [.. Covariances.ToRows(Layout, triangle).SelectMany(row => row)];
        if (Layout.IsFloat && name == "covariance" && square.Any(entry => Math.Abs(entry) > float.MaxValue))
            return "its covariance is too large for a float";

        return CovarianceRules.Check(square, Layout.Names, Layout.IsFloat ? 1e-2 : 1e-5) is (_, string reason)
            ? $"its {name} {reason}"
            : null;
    }

    private protected string? FaultOfRoot(Span<double> triangle)
    {
        Span<double> root = triangle[..Layout.TriangleLength];
        for (int i = 0; i < Layout.Size; i++)
        {
            if (root[Covariances.Index(i, i)] < 0)
                return $"the factor of its covariance is negative at {Layout.Names[i]}";
        }

        return Matrix.Dot(root, root) <= (Layout.IsFloat ? float.MaxValue : double.MaxValue) ? null : "its covariance overflows";
    }

    private SavedFilter Capture() => new(Payload(), [.. _sensors.Select(sensor => sensor.Rejections)], [.. Pulses], Evidence.ToArray());

    // All that can run out of memory comes before the first change.
    private void Continue(SavedFilter saved)
    {
        if (saved.Evidence.Length > 0)
            _ = Keeper;
        Load(saved.Payload);
        Started();
        for (int i = 0; i < _sensors.Count; i++)
            _sensors[i].Rejections = saved.Rejections[i];
        saved.Pulses.CopyTo(Pulses, 0);
        Remember(saved.Evidence);
    }
}
