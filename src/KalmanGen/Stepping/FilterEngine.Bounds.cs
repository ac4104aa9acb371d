using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

// Keeping the estimate within the state's bounds.
public abstract partial class FilterEngine
{
    private Confinement? _confinement;

    /// <summary>The mean that the last recorded step gave before bounds moved it. The smoother needs that, as f gave it.</summary>
    internal double[] FreeMean => _confinement is { HasMoved: true } moved ? moved.Before : MeanNumbers;

    /// <summary>Moves the estimate to the most likely point within the bounds. A generated kernel calls it where it has left them.</summary>
    protected void Confine()
    {
        if (Layout.Bounds.Count == 0 || !IsDetermined)
            return;
        Confinement confinement = _confinement ??= new(Layout);
        BoundedEstimate bounds = confinement.Bounds;
        if (!bounds.IsOutside(MeanNumbers))
            return;
        Spans.CopyShort(MeanNumbers, confinement.Before);
        confinement.HasMoved = true;
        ReadCovariance(bounds.Triangle);
        bounds.Confine(MeanNumbers, bounds.Triangle);
        FollowMean(confinement.Before);
    }

    /// <summary>Moves what else the belief holds by as much as the mean has moved from this one.</summary>
    private protected virtual void FollowMean(Span<double> before) { }

    private sealed class Confinement(VectorLayout layout)
    {
        public BoundedEstimate Bounds { get; } = new(layout);

        public double[] Before { get; } = new double[layout.Length];

        public bool HasMoved { get; set; }
    }
}
