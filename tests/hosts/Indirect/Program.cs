using System;
using KalmanGen;

// With Q = 1 and R = 2 a variance of 1 is the steady one, so the estimate goes half way to the reading.
var tank = new Tank(default, Tank.Level.Covariance.FromVariances(1));
tank.Predict();
tank.Update(new Tank.Dip(4));
return Math.Abs(tank.Estimate.Value - 2) < 1e-9 ? 0 : 1;

[KalmanFilter]
internal sealed partial class Tank
{
    [State]
    internal partial record struct Level([Noise(Variance = 1)] double Value);

    [Measurement]
    internal partial record struct Dip([Noise(Variance = 2)] double Value);

    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Dip Read(Level s) => new(s.Value);
}
