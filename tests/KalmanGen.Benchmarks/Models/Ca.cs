namespace KalmanGen.Benchmarks.Models;

[KalmanFilter]
internal sealed partial class Ca
{
    [State]
    public partial record struct S(Vec3 P, Vec3 V, Vec3 A);

    [Measurement]
    public partial record struct Z([Noise(Variance = 1)] Vec3 P);

    [Transition]
    private static S Move(S s, double dt, [Noise(Variance = 0.25)] Vec3 w) =>
        new(s.P + s.V * dt + (s.A + w) * (dt * dt / 2), s.V + (s.A + w) * dt, s.A + w);

    [Observation]
    private static Z Fix(S s) => new(s.P);
}
