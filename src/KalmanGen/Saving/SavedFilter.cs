namespace KalmanGen.Runtime;

/// <summary>All that a filter needs to go on.</summary>
/// <param name="Payload">The belief, as its kind lays it out.</param>
/// <param name="Rejections">Each sensor's run of gated readings.</param>
/// <param name="Pulses">When each sensor was heard.</param>
/// <param name="Evidence">What the gates remember of those runs, or nothing.</param>
internal sealed record SavedFilter(double[] Payload, int[] Rejections, Pulse[] Pulses, double[] Evidence)
{
    /// <summary>The format version that the payload follows, if it was read from bytes.</summary>
    public int? Version { get; init; }
}
