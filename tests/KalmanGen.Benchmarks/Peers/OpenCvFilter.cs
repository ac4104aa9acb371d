using MathNet.Numerics.LinearAlgebra;
using OpenCvSharp;

namespace KalmanGen.Benchmarks.Peers;

internal static class OpenCvFilter
{
    public static double Run(LinearModel model)
    {
        // Without the native library this throws, where a filter that was half made would crash in its finalizer.
        _ = Cv2.GetVersionString();
        using var filter = new KalmanFilter(model.F.RowCount, model.R.RowCount, 0, (int)MatType.CV_64F);
        Set(filter.TransitionMatrix, model.F);
        Set(filter.ProcessNoiseCov, model.Q);
        Set(filter.MeasurementMatrix, model.H);
        Set(filter.MeasurementNoiseCov, model.R);
        Set(filter.ErrorCovPost, Matrix<double>.Build.DenseIdentity(model.F.RowCount));
        using var z = new Mat(model.R.RowCount, 1, MatType.CV_64F);
        for (int k = 0; k < Data.Steps; k++)
        {
            Data.Z.AsSpan(6 * k, model.R.RowCount).CopyTo(z.AsSpan<double>());
            filter.Predict().Dispose();
            filter.Correct(z).Dispose();
        }
        return filter.StatePost.At<double>(0);
    }

    private static void Set(Mat target, Matrix<double> source) => source.ToRowMajorArray().CopyTo(target.AsSpan<double>());
}
