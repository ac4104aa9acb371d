namespace KalmanGen.Models;

internal static class Statuses
{
    /// <summary>The status of a reading in two parts: invalid before missing, and missing before applied.</summary>
    public static UpdateStatus Worse(UpdateStatus a, UpdateStatus b) => a == UpdateStatus.Applied || b == UpdateStatus.Invalid ? b : a;
}
