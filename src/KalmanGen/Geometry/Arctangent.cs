namespace KalmanGen.Runtime;

/// <summary>atan t = t + t³·(C0 + C1·t² + …), a Chebyshev fit that is good to 3e-17 for |t| up to <see cref="Reach"/>.</summary>
internal static class Arctangent
{
    /// <summary>tan(π/8).</summary>
    public const double Reach = 0.41421356237309503;

    public const double C0 = -0.3333333333333333;
    public const double C1 = 0.19999999999995516;
    public const double C2 = -0.14285714284665682;
    public const double C3 = 0.11111111015187018;
    public const double C4 = -0.0909090457530649;
    public const double C5 = 0.07692183125376892;
    public const double C6 = -0.06664510525508936;
    public const double C7 = 0.05858140904866328;
    public const double C8 = -0.050854078345894844;
    public const double C9 = 0.03923044778479309;
    public const double C10 = -0.019175404711104935;
}
