namespace KalmanGen.Algebra;

/// <summary>The columns of each row that can be other than zero.</summary>
internal sealed class Sparsity(int[][] columns)
{
    public int[][] Columns { get; } = columns;

    public static Sparsity Parse(string[] rows) => new([.. rows.Select(row => Enumerable.Range(0, row.Length).Where(j => row[j] != '.').ToArray())]);

    public static Sparsity Dense(int rows, int columns) => new([.. Enumerable.Repeat(Enumerable.Range(0, columns).ToArray(), rows)]);
}
