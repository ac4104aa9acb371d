using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>Sums and differences of vectors that hold angles and rotations.</summary>
internal static class Manifold
{
    /// <summary>x ⊕ error, in the error's precision. Angles are not wrapped.</summary>
    public static Node[] Plus(VectorModel vector, Node[] x, Node[] error) =>
        [
            .. vector.Placements.SelectMany(placed =>
            {
                Node[] moves = [.. error.Skip(placed.Row).Take(placed.Component.Size)];
                Node[] numbers = [.. x.Skip(placed.At).Take(placed.Component.Length).Select(number => number.To(error[0].Type))];
                return placed.Component.IsRotation ? Spatial.Product(numbers, Spatial.Exp(moves)) : Spatial.Add(numbers, moves);
            }),
        ];

    /// <summary>x ⊖ origin, the short way round: a row for each number of the covariance.</summary>
    public static Node[] Minus(VectorModel vector, Node[] x, Node[] origin, BeliefAccess belief)
    {
        var rows = new List<Node>();
        foreach ((ComponentModel component, int at, _) in vector.Placements)
        {
            if (!component.IsRotation)
            {
                rows.AddRange(Enumerable.Range(at, component.Size).Select(i => BeliefAccess.Wrap(x[i] - origin[i], component.Angle)));
                continue;
            }

            Node[] turn = Spatial.Product(Spatial.Conjugate(Linearizer.Slice(origin, at)), Linearizer.Slice(x, at));
            belief.RequireBounded(Spatial.Dot(turn, turn));
            rows.AddRange(Spatial.Log(turn));
        }

        return [.. rows];
    }

    /// <summary>Angles wrapped, and rotations of unit length.</summary>
    public static Node[] Normalized(VectorModel vector, Node[] x) =>
        [
            .. vector.Placements.SelectMany(placed =>
                placed.Component.IsRotation
                    ? Spatial.Unit(Linearizer.Slice(x, placed.At))
                    : x.Skip(placed.At).Take(placed.Component.Length).Select(number => BeliefAccess.Wrap(number, placed.Component.Angle))
            ),
        ];

    /// <summary>T = exp(−shift) for each rotation, which takes its error into the frame that the shift turns it to.</summary>
    public static NodeMatrix Turn(VectorModel state, Node[] shift)
    {
        var turn = NodeMatrix.Identity(state.Size, shift[0].Like(0));
        foreach (int row in state.RotationRows)
        {
            Node[][] matrix = Spatial.Matrix(Spatial.Exp([shift[row], shift[row + 1], shift[row + 2]]));
            for (int k = 0; k < 9; k++)
                turn[row + k % 3, row + k / 3] = matrix[k / 3][k % 3];
        }

        return turn;
    }
}
