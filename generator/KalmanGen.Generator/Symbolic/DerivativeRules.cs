namespace KalmanGen.Generator.Symbolic;

internal static class DerivativeRules
{
    public const double Ln2 = 0.6931471805599453;
    public const double Ln10 = 2.302585092994046;

    /// <summary>∂y/∂x[by] for y = function(x).</summary>
    public static Node Partial(Function function, Node y, Node[] x, int by)
    {
        Node a = x[0];
        return function switch
        {
            Function.Abs => Sign(a),
            Function.Sqrt => 0.5 * (1 / y),
            Function.Cbrt => 1 / (3 * (y * y)),
            Function.Exp => y,
            Function.Log => 1 / a,
            Function.Log2 => 1 / a * (1 / Ln2),
            Function.Log10 => 1 / a * (1 / Ln10),
            Function.Sin => a.Apply(Function.Cos),
            Function.Cos => -a.Apply(Function.Sin),
            Function.Tan => 1 + y * y,
            Function.Asin => 1 / ((1 - a) * (1 + a)).Apply(Function.Sqrt),
            Function.Acos => -(1 / ((1 - a) * (1 + a)).Apply(Function.Sqrt)),
            Function.Atan => 1 / (1 + a * a),
            Function.Sinh => a.Apply(Function.Cosh),
            Function.Cosh => a.Apply(Function.Sinh),
            Function.Tanh => 1 - y * y,
            Function.Asinh => 1 / (a * a + 1).Apply(Function.Sqrt),
            Function.Acosh => 1 / ((a - 1) * (a + 1)).Apply(Function.Sqrt),
            Function.Atanh => 1 / ((1 - a) * (1 + a)),
            Function.Hypot => x[by] * (1 / y),

            // (x, −y)/(x² + y²).
            Function.Atan2 => (by == 0 ? x[1] : -a) * (1 / (x[1] * x[1] + a * a)),

            // b·aᵇ⁻¹, which is 0 for b = 0 even at a = 0; and aᵇ·ln a, which tends to 0 with aᵇ.
            Function.Pow when by == 0 => x[1].EqualTo(0).Choose(a.Like(0), x[1] * a.Graph.Call(Function.Pow, a, x[1] - 1)),
            Function.Pow => y.EqualTo(0).Choose(y.Like(0), y * a.Apply(Function.Log)),

            // y = a − n·b for a whole n.
            Function.IEEERemainder => by == 0 ? a.Like(1) : -((a - y) / x[1]).Apply(Function.Round),
            Function.Wrap or Function.WrapDegrees => a.Like(1),

            // With g(u) = sin √u / √u: sinc a = g(a²), and (cos √u)′ = −g(u)/2.
            Function.Sinc => 2 * a * (a * a).Apply(Function.SincOfRootSlope),
            Function.SincOfRoot => a.Apply(Function.SincOfRootSlope),
            Function.CosOfRoot => -0.5 * a.Apply(Function.SincOfRoot),
            Function.Floor or Function.Ceiling or Function.Truncate or Function.Round => a.Like(0),
            _ => throw new InvalidOperationException($"{function} has no derivative rule."),
        };
    }

    /// <summary>−1, 0 or 1.</summary>
    public static Node Sign(Node a) => a.Above(0).Choose(a.Like(1), a.Below(0).Choose(a.Like(-1), a.Like(0)));
}
