using KalmanGen;
using KalmanGen.Models;
using UnityEngine;

// A script as Unity would compile it: with the package's own files, against a stand-in for the engine.
var place = new Vector3(1, 2, 3);
Quaternion turn = Quaternion.Euler(10, 20, 30);
var smoother = new PoseSmoother(jitter: 0.01);
smoother.Update(0.01f, place, turn);
(Vector3 position, Quaternion rotation) = smoother.Update(0.01f, place, turn);
Check.Near("The pose's position", 0, Vector3.Distance(position, place), 1e-6);
Check.Near("The pose's rotation", 0, Vector3.Distance(rotation * place, turn * place), 1e-5);
Check.Near("A point", 3, new PointSmoother().Update(0.01f, place).z, 0);
Check.Near("A point in a plane", 2, new PointSmoother().Update(0.01f, new Vector2(1, 2)).y, 0);

var marker = new Marker();
marker.StartFrom(default(Marker.Seen));
marker.Update(new Marker.Seen { Position = place });
Check.Near("A filter on Unity's vectors", 1.5, marker.Estimate.Position.z, 1e-5);
return Check.Failures;

[KalmanFilter]
internal sealed partial class Marker
{
    [State]
    internal partial struct Place
    {
        [Noise(Variance = 1)]
        public Vector3 Position;
    }

    [Measurement]
    internal partial struct Seen
    {
        [Noise(Variance = 1)]
        public Vector3 Position;
    }

    [Start]
    private static Place Begin(Seen z) => new Place { Position = z.Position };

    [Transition]
    private static Place Stay(Place s) => s;

    [Observation]
    private static Seen See(Place s) => new Seen { Position = s.Position };
}
