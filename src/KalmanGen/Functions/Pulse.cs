namespace KalmanGen.Runtime;

/// <summary>When a sensor was last heard, and its usual gap, both counted in the readings of all of a filter's sensors.</summary>
internal readonly record struct Pulse(long Last, long Gap)
{
    public static long Now(Span<Pulse> sensors)
    {
        long now = 0;
        foreach (Pulse pulse in sensors)
            now = Math.Max(now, pulse.Last);
        return now;
    }

    /// <summary>Counts a reading. The gap is a maximum that fades, since readings may come in bursts.</summary>
    public static void Beat(Span<Pulse> sensors, int sensor)
    {
        long now = Now(sensors) + 1;
        (long last, long gap) = sensors[sensor];
        sensors[sensor] = new(now, Math.Max(now - last, gap - (gap + 63) / 64));
    }

    /// <summary>Whether it has been heard within this many of its gaps.</summary>
    public bool IsHeardWithin(int gaps, long now) => Last > 0 && now - Last <= gaps * Gap;
}
