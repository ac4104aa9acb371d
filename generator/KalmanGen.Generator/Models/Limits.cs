namespace KalmanGen.Generator.Models;

/// <summary>The sizes past which a model gets KG0022. docs/modelling.md lists them.</summary>
internal static class Limits
{
    /// <summary>A covariance is a struct, and .NET allows 64 KB for one that goes in an array.</summary>
    public const int VectorSize = 120;
    public const int ReadingSteps = 600_000;
    public const int Operations = 100_000;
    public const int JacobianOperations = 300_000;
    public const int LoopTurns = 20_000;
    public const int ArrayLength = 20_000;
    public const int Depth = 400;
}
