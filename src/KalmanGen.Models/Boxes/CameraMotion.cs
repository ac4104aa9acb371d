using System.Numerics;

namespace KalmanGen.Models;

/// <summary>An affine map of the picture, and what it does to the sides of a box.</summary>
internal readonly record struct CameraMotion(
    double Xx,
    double Xy,
    double X,
    double Yx,
    double Yy,
    double Y,
    double LogWider,
    double LogTaller
)
{
    /// <summary>Returns null for a map that changes nothing, or that is not known.</summary>
    public static CameraMotion? Of(Matrix3x2 camera)
    {
        if (camera.IsIdentity || !double.IsFinite((double)camera.GetDeterminant() + camera.M31 + camera.M32))
            return null;
        if (camera.GetDeterminant() == 0)
            throw new ArgumentException("This camera motion flattens the picture. For none, pass Matrix3x2.Identity.", nameof(camera));
        double wider = new Vec3(camera.M11, camera.M12, 0).Length;
        double taller = new Vec3(camera.M21, camera.M22, 0).Length;
        return new(camera.M11, camera.M21, camera.M31, camera.M12, camera.M22, camera.M32, Math.Log(wider), Math.Log(taller));
    }
}
