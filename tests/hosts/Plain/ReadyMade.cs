using System;
using System.Collections.Generic;
using KalmanGen;
using KalmanGen.Models;

/// <summary>Each ready-made filter, on readings without noise.</summary>
internal static class ReadyMade
{
    public static void Run()
    {
        var pose = new PoseSmoother(jitter: 0.001);
        var ahrs = new Ahrs();
        var gps = new GpsFilter();
        var tracker = new BoxTracker();
        var fixes = new List<GpsFix>();
        var frame = new LocalFrame(60, 179.99);
        Rotation turn = Rotation.FromYawPitchRoll(2, 0.5, -1);
        IReadOnlyList<TrackedBox> boxes = Array.Empty<TrackedBox>();
        for (int k = 0; k <= 100; k++)
        {
            pose.Update(0.01, new Vec3(0.01 * k, 0, 0), turn);
            ahrs.Update(0.05, Vec3.Zero, turn.Inverse.Rotate(new Vec3(0, 0, 9.81)), turn.Inverse.Rotate(new Vec3(0, 20, -40)));
            (double latitude, double longitude, _) = frame.ToGeodetic(new Vec3(20 * k, 0, 0));
            fixes.Add(new GpsFix(DateTimeOffset.UnixEpoch.AddSeconds(k), latitude, longitude));
            gps.Update(fixes[k]);
            boxes = tracker.Update(new[] { new Detection(3 * k, 0, 40, 100) });
        }

        Check.Near("PoseSmoother", 1, pose.Position.X, 1e-4);
        Check.Near("Ahrs", 0, (ahrs.Orientation.Inverse * turn).ToRotationVector().Length, 1e-4);
        Check.Near("GpsFilter", 20, gps.Speed, 0.1);
        Check.Near("A smoothed track", 20, GpsFilter.Smooth(fixes)[50].Speed, 0.1);
        Check.Near("BoxTracker", 300, boxes[0].X, 0.1);
    }
}
