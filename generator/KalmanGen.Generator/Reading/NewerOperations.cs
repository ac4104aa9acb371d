using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Roslyn 4.3 has no names for these kinds, but newer hosts hand them over.</summary>
internal static class NewerOperations
{
    public const OperationKind InlineArrayAccess = (OperationKind)126;
    public const OperationKind CollectionExpression = (OperationKind)127;
    public const OperationKind Spread = (OperationKind)128;
}
