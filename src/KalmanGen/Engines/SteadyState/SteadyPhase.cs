using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Where a steady-state filter stands in its cycle. Saved filters hold these values.</summary>
[Flags]
[EditorBrowsable(EditorBrowsableState.Never)]
public enum SteadyPhase
{
    /// <summary>The cycle was broken, and the full filter runs until its covariance has settled again.</summary>
    Unsettled = 0,

    /// <summary>The covariance is the steady prior.</summary>
    Predicted = 1,

    /// <summary>The covariance is the steady posterior.</summary>
    Updated = 2,

    /// <summary>Just solved: either step may come next.</summary>
    Fresh = Predicted | Updated,
}
