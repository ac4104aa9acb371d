namespace KalmanGen.Algebra;

/// <summary>The entries of a matrix that can be other than zero, in compressed rows.</summary>
internal sealed class Sparsity
{
    private Sparsity(int rows, int columns, Func<int, int, bool> isSet)
    {
        List<int> starts = [0],
            found = [];
        for (int i = 0; i < rows; i++)
        {
            found.AddRange(Enumerable.Range(0, columns).Where(j => isSet(i, j)));
            starts.Add(found.Count);
        }
        (Starts, Columns, Used) = ([.. starts], [.. found], [.. found.Distinct().OrderBy(column => column)]);
    }

    /// <summary>Where each row starts in <see cref="Columns"/>, and where the last one ends.</summary>
    public int[] Starts { get; }

    public int[] Columns { get; }

    /// <summary>The columns that any row has.</summary>
    public int[] Used { get; }

    /// <summary>Whether skipping the zeros would gain less than it costs.</summary>
    public bool IsMostlyFull => 2 * Columns.Length > (Starts.Length - 1) * Used.Length;

    public static Sparsity Parse(string[] rows) => new(rows.Length, rows[0].Length, (i, j) => rows[i][j] != '.');

    public static Sparsity Dense(int rows, int columns) => new(rows, columns, (_, _) => true);
}
