using CommunityToolkit.HighPerformance;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>
/// The correlations of a model's Brownian motions: symmetric and positive semidefinite, and possibly singular.
/// Z refers to the independent drivers behind the matrix's lower Cholesky factor.
/// </summary>
public sealed class Correlation
{
    private const double Rounding = 1e-10;

    private readonly Parameter? _uniform;
    private readonly Parameter[][] _rows;

    private Correlation(Parameter? uniform, Parameter[][] rows) => (_uniform, _rows) = (uniform, rows);

    /// <summary>One correlation for all pairs.</summary>
    public static implicit operator Correlation(double allPairs) => Uniform(allPairs);

    /// <summary>One correlation for all pairs.</summary>
    public static Correlation Uniform(Parameter allPairs) => new(allPairs ?? throw new ArgumentNullException(nameof(allPairs)), []);

    /// <summary>A full matrix, row by row.</summary>
    public static Correlation Matrix(IEnumerable<IEnumerable<Parameter>> rows) =>
        new(null, [.. Arguments.Complete(rows, nameof(rows)).Select(row => Arguments.Complete(row, "a row of the correlation"))]);

    /// <summary>The correlation of all pairs, or that it is a matrix.</summary>
    public override string ToString() => _uniform is null ? "matrix" : Words.Of(_uniform);

    /// <summary>Writes the lower Cholesky factor. A driver that adds nothing gets a zero column.</summary>
    internal void Factor(Span2D<double> factor)
    {
        CheckShape(factor.Height);
        factor.Clear();
        for (int i = 0; i < factor.Height; i++)
        {
            Span<double> row = factor.GetRowSpan(i);
            for (int j = 0; j <= i; j++)
            {
                ReadOnlySpan<double> earlier = factor.GetRowSpan(j);
                double rest = Entry(i, j);
                for (int k = 0; k < j; k++)
                    rest -= row[k] * earlier[k];
                if (i == j ? rest < -Rounding : earlier[j] == 0 && rest * rest > Rounding)
                {
                    throw new InvalidProblemException("correlation is not positive semidefinite: "
                        + Invariant($"no process has these correlations among its first {i + 1} components."));
                }

                row[j] = i == j ? (rest > Rounding ? Math.Sqrt(rest) : 0) : (earlier[j] > 0 ? rest / earlier[j] : 0);
            }
        }
    }

    private void CheckShape(int dimension)
    {
        _uniform?.Checked("correlation", -1, 1, "from -1 to 1");
        bool square = _rows.Length == dimension;
        foreach (Parameter[] row in _rows)
            square &= row.Length == dimension;
        if (_uniform is null && !square)
            throw new InvalidProblemException(Invariant($"correlation must be one number, or {dimension} rows of {dimension} numbers."));
    }

    private double Entry(int i, int j)
    {
        if (_uniform is not null)
            return i == j ? 1 : _uniform.Value;

        double value = _rows[i][j].Checked("correlation", -1 - Rounding, 1 + Rounding, "from -1 to 1"), mirrored = _rows[j][i].Value;
        if (!(Math.Abs(value - mirrored) <= Rounding))
        {
            throw new InvalidProblemException(Invariant(
                $"correlation is not symmetric: row {i + 1}, column {j + 1} is {value}, but row {j + 1}, column {i + 1} is {mirrored}."));
        }

        if (i == j && Math.Abs(value - 1) > Rounding)
            throw new InvalidProblemException(Invariant($"correlation must have 1 on its diagonal, but row {i + 1} has {value}."));
        return value;
    }
}
