namespace KalmanGen.Generator.Kernels;

/// <summary>
/// Finds the groups of state numbers that no function of the model and no noise ever links, such as the axes of a
/// constant-velocity model. The covariance between groups stays zero, so kernels need not touch it.
/// </summary>
internal static class Blocks
{
    /// <summary>A block number for each row, or null if all rows are linked.</summary>
    public static int[]? Find(Linearized[] moves, Linearized[] sensors, int[] rotationRows)
    {
        int[] blocks = [.. Enumerable.Range(0, moves[0].Jacobian.Rows)];
        foreach (Linearized move in moves)
            Link(move, row => [row, .. move.Jacobian.Support(row)]);
        foreach (Linearized sensor in sensors)
            Link(sensor, sensor.Jacobian.Support);
        foreach (int row in rotationRows)
            Join([row, row + 1, row + 2]);
        List<int> distinct = [.. blocks.Distinct()];
        return distinct.Count > 1 ? Array.ConvertAll(blocks, distinct.IndexOf) : null;

        // Results that share noise link all the states that they involve.
        void Link(Linearized function, Func<int, int[]> statesOf)
        {
            int[] rows = [.. Enumerable.Range(0, function.Jacobian.Rows)];
            IEnumerable<int> Driven(int source) => rows.Where(row => !function.Gain[row, source].IsZero);
            foreach (int row in rows)
                Join(statesOf(row));
            foreach ((int i, int j, _) in function.Terms.Additive.LowerNonZeros)
                Join([.. statesOf(i), .. statesOf(j)]);
            foreach ((int i, int j, _) in function.Terms.Sources.LowerNonZeros)
                Join([.. Driven(i).Concat(Driven(j)).SelectMany(statesOf)]);
        }

        void Join(int[] states)
        {
            HashSet<int> joined = [.. states.Select(state => blocks[state])];
            int first = joined.DefaultIfEmpty().Min();
            for (int i = 0; joined.Count > 1 && i < blocks.Length; i++)
                blocks[i] = joined.Contains(blocks[i]) ? first : blocks[i];
        }
    }
}
