#nullable enable
using UnityEngine;

namespace KalmanGen.Models
{
    /// <summary>The smoothers' updates for Unity's own types.</summary>
    public static class UnitySmoothers
    {
        /// <inheritdoc cref="PointSmoother.Update(double, Vec3)"/>
        public static Vector2 Update(this PointSmoother smoother, double dt, Vector2 reading)
        {
            (double x, double y) = smoother.Update(dt, reading.x, reading.y);
            return new Vector2((float)x, (float)y);
        }

        /// <inheritdoc cref="PointSmoother.Update(double, Vec3)"/>
        public static Vector3 Update(this PointSmoother smoother, double dt, Vector3 reading) =>
            ToUnity(smoother.Update(dt, FromUnity(reading)));

        /// <inheritdoc cref="PoseSmoother.Update(double, Vec3, Rotation)"/>
        public static (Vector3 Position, Quaternion Rotation) Update(
            this PoseSmoother smoother,
            double dt,
            Vector3 position,
            Quaternion rotation
        )
        {
            (Vec3 place, Rotation turn) = smoother.Update(
                dt,
                FromUnity(position),
                new Rotation(rotation.w, rotation.x, rotation.y, rotation.z)
            );
            return (ToUnity(place), new Quaternion((float)turn.X, (float)turn.Y, (float)turn.Z, (float)turn.W));
        }

        private static Vec3 FromUnity(Vector3 v) => new Vec3(v.x, v.y, v.z);

        private static Vector3 ToUnity(Vec3 v) => new Vector3((float)v.X, (float)v.Y, (float)v.Z);
    }
}
