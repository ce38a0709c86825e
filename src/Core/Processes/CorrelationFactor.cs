using CommunityToolkit.HighPerformance;

namespace FastBsde.Processes;

/// <summary>The lower Cholesky factor of a model's correlations, which leads from independent drivers to the model's own.</summary>
internal readonly struct CorrelationFactor(Arena arena, int dimension)
{
    private readonly RowBlock _factor = arena.Take(dimension, dimension);
    private readonly RowBlock _transpose = arena.Take(dimension, dimension);

    // Row j is step j of the back substitution that inverts the transpose.
    private readonly RowBlock _substitution = arena.Take(dimension, dimension);

    /// <summary>Whether the factor is other than the identity.</summary>
    public bool IsCorrelated { get; private init; }

    /// <summary>Whether some driver is made of the others.</summary>
    public bool IsSingular { get; private init; }

    public double this[int row, int column] => IsCorrelated ? _factor[row][column] : (row == column ? 1 : 0);

    /// <summary>The correlation of two components' drivers.</summary>
    public double Between(int first, int second)
    {
        double sum = 0;
        for (int k = 0; k <= Math.Min(first, second); k++)
            sum += this[first, k] * this[second, k];
        return sum;
    }

    public bool Matches(in CorrelationFactor other) => _factor.All.Span.SequenceEqual(other._factor.All);

    /// <summary>The factor of these correlations, in this one's memory.</summary>
    public CorrelationFactor Of(Correlation correlation)
    {
        Span2D<double> factor = _factor.AsSpan2D();
        correlation.Factor(factor);
        bool isCorrelated = false, isSingular = false;
        for (int j = 0; j < factor.Height; j++)
        {
            isCorrelated |= factor.GetRowSpan(j)[..j].ContainsAnyExcept(0.0);
            isSingular |= factor[j, j] == 0;
            factor.GetColumn(j).CopyTo(_transpose[j].Span);
            double inverse = factor[j, j] > 0 ? 1 / factor[j, j] : 0;
            for (int i = j; i < factor.Height; i++)
                _substitution[j][i] = i == j ? inverse : -inverse * factor[i, j];
        }

        return this with { IsCorrelated = isCorrelated, IsSingular = isSingular };
    }

    /// <summary>Mixes independent drivers into the correlated ones. Returns the target, or the source if there is nothing to mix.</summary>
    public RowBlock Correlate(RowBlock independent, RowBlock target)
    {
        if (!IsCorrelated)
            return independent;
        for (int j = target.Height - 1; j >= 0; j--)
            Filters.Combine(independent, _factor[j][..(j + 1)], target[j]);
        return target;
    }

    /// <summary>Turns exposures to the correlated drivers into exposures to the independent ones, in place.</summary>
    public void ToIndependent(RowBlock exposures)
    {
        for (int j = 0; j < exposures.Height && IsCorrelated; j++)
            Filters.Combine(exposures.From(j), _transpose[j][j..], exposures[j]);
    }

    /// <summary>The inverse of <see cref="ToIndependent"/>, with 0 for a driver that adds nothing.</summary>
    public void ToCorrelated(RowBlock exposures)
    {
        for (int j = exposures.Height - 1; j >= 0 && IsCorrelated; j--)
            Filters.Combine(exposures.From(j), _substitution[j][j..], exposures[j]);
    }
}
