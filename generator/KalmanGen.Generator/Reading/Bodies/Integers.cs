using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>Integer constants, with C#'s truncation and wrapping. Null stands for a result that is left to run time.</summary>
internal static class Integers
{
    /// <summary>A double holds every integer below this.</summary>
    public const double Exact = 9007199254740992;

    public static bool IsWide(ITypeSymbol type) => Underlying(type) is SpecialType.System_Int64 or SpecialType.System_UInt64;

    public static long? Fold(BinaryOperatorKind kind, long a, long b, ITypeSymbol type)
    {
        int shift = (int)b & (IsWide(type) ? 63 : 31);
        long? result = kind switch
        {
            BinaryOperatorKind.Add => a + b,
            BinaryOperatorKind.Subtract => a - b,
            BinaryOperatorKind.Multiply => unchecked(a * b),
            BinaryOperatorKind.Divide when b != 0 => a / b,
            BinaryOperatorKind.Remainder when b != 0 => a % b,
            BinaryOperatorKind.And => a & b,
            BinaryOperatorKind.Or => a | b,
            BinaryOperatorKind.ExclusiveOr => a ^ b,
            BinaryOperatorKind.LeftShift => a << shift,
            BinaryOperatorKind.RightShift => a >> shift,
            _ => null,
        };
        return result is { } whole ? Wrap(whole, type) : null;
    }

    /// <summary>A cast, where the value fits. What a double that does not fit becomes depends on the runtime.</summary>
    public static long? Narrow(double value, ITypeSymbol type) =>
        Math.Abs(value) < Exact && Wrap((long)value, type) == (long)value ? (long)value : null;

    /// <summary>The values that both the type and a double hold.</summary>
    public static (double Least, double Most) Range(ITypeSymbol type) =>
        Underlying(type) switch
        {
            SpecialType.System_SByte => (sbyte.MinValue, sbyte.MaxValue),
            SpecialType.System_Byte => (0, byte.MaxValue),
            SpecialType.System_Int16 => (short.MinValue, short.MaxValue),
            SpecialType.System_UInt16 or SpecialType.System_Char => (0, ushort.MaxValue),
            SpecialType.System_Int32 => (int.MinValue, int.MaxValue),
            SpecialType.System_UInt32 => (0, uint.MaxValue),
            SpecialType.System_UInt64 => (0, Exact - 1),
            _ => (1 - Exact, Exact - 1),
        };

    private static SpecialType Underlying(ITypeSymbol type) => ((type as INamedTypeSymbol)?.EnumUnderlyingType ?? type).SpecialType;

    private static long? Wrap(long value, ITypeSymbol type) =>
        unchecked(
            Underlying(type) switch
            {
                SpecialType.System_SByte => (sbyte)value,
                SpecialType.System_Byte => (byte)value,
                SpecialType.System_Int16 => (short)value,
                SpecialType.System_UInt16 or SpecialType.System_Char => (ushort)value,
                SpecialType.System_Int32 => (int)value,
                SpecialType.System_UInt32 => (uint)value,
                SpecialType.System_UInt64 when value < 0 => null,
                _ => Math.Abs((double)value) < Exact ? value : (long?)null,
            }
        );
}
