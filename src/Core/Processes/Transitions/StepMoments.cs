using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>
/// The mean and the covariance of Gaussian coordinates over one step, built up piece by piece in a row of scratch. The drift is that
/// at coordinates of 0, and each coordinate decays at its component's reversion.
/// </summary>
internal readonly struct StepMoments
{
    private const int MostNodes = 3, Vectors = 3 + (2 * MostNodes);

    // What is left of a variance, as a share of it, that is only rounding.
    private const double Rounding = 1e-12;

    private readonly RowBlock _vectors, _covariance;

    public StepMoments(Row scratch, int dimension, bool withCovariance)
    {
        _vectors = scratch.AsBlock(Vectors, dimension);
        _covariance = withCovariance ? scratch[_vectors.All.Length..].AsBlock(dimension, Lanes.Pad(dimension)) : default;
    }

    /// <summary>If not, the coordinates' noises have the correlations of their drivers.</summary>
    public bool HasOwnCorrelation => _covariance.Height > 0;

    private Row Decay => _vectors[0];

    private Row Shift => _vectors[1];

    private Row Variance => _vectors[2];

    public static long LengthFor(int dimension, bool withCovariance) =>
        (long)dimension * (Vectors + (withCovariance ? Lanes.Pad(dimension) : 0));

    /// <summary>The integral over a length of time of what decays from 1 at a rate.</summary>
    public static double Lasting(double rate, double length)
    {
        double half = rate * length / 2;
        return half == 0 ? length : length * Math.Tanh(half) / (half * (1 + Math.Tanh(half)));
    }

    /// <summary>Where the caller writes the coefficients at a node of the next piece.</summary>
    public Row Drift(int node) => _vectors[3 + (2 * node)];

    /// <inheritdoc cref="Drift"/>
    public Row Volatility(int node) => _vectors[4 + (2 * node)];

    public GaussianStep Of(int component) => new(Decay[component], Shift[component], Math.Sqrt(Variance[component]));

    public void Begin()
    {
        Decay.Fill(1);
        Shift.Clear();
        Variance.Clear();
        _covariance.Clear();
    }

    /// <summary>Adds a piece, whose coefficients have been written at the nodes of a rule.</summary>
    public void Extend(ReadOnlySpan<Component> components, ReadOnlySpan<(double Node, double Weight)> rule, double length)
    {
        Span<double> weights = stackalloc double[rule.Length];
        for (int i = 0; i < components.Length; i++)
        {
            double decay = Weigh(components[i].Reversion, rule, length, weights);
            (Decay[i], Shift[i]) = (decay * Decay[i], decay * Shift[i]);
            for (int node = 0; node < rule.Length; node++)
                Shift[i] += weights[node] * Drift(node)[i];
            for (int j = HasOwnCorrelation ? 0 : i; j <= i; j++)
            {
                ref double covariance = ref j == i ? ref Variance[i] : ref _covariance[i][j];
                covariance *= Weigh(components[i].Reversion + components[j].Reversion, rule, length, weights);
                for (int node = 0; node < rule.Length; node++)
                    covariance += weights[node] * Volatility(node)[i] * Volatility(node)[j];
            }
        }
    }

    /// <summary>Takes in the drivers' correlations, and turns the covariance into its lower Cholesky factor.</summary>
    public void Finish(in CorrelationFactor correlation)
    {
        for (int i = 0; i < _covariance.Height; i++)
        {
            Row row = _covariance[i];
            for (int j = 0; j <= i; j++)
            {
                double rest = j == i ? Variance[i] : row[j] * correlation.Between(i, j);
                for (int k = 0; k < j; k++)
                    rest -= row[k] * _covariance[j][k];
                row[j] = j == i ? (rest > Rounding * Variance[i] ? Math.Sqrt(rest) : 0)
                    : _covariance[j][j] > 0 ? rest / _covariance[j][j]
                    : 0;
            }
        }
    }

    /// <summary>Writes the step's noise, from independent numbers that a scale makes standard normal.</summary>
    public void Correlate(RowBlock independent, double scale, RowBlock noise)
    {
        for (int j = 0; j < noise.Height; j++)
            Filters.Combine(independent, _covariance[j][..(j + 1)], noise[j]);
        Rows.Scale(noise, scale, noise);
    }

    /// <summary>Applies the inverse of the factor's transpose in place, with 0 for a coordinate that adds no noise.</summary>
    public void SolveTransposed(RowBlock rows)
    {
        for (int i = rows.Height - 1; i >= 0; i--)
        {
            Rows.Scale(rows[i], _covariance[i][i] > 0 ? 1 / _covariance[i][i] : 0, rows[i]);
            for (int j = 0; j < i; j++)
                Rows.AddScaled(-_covariance[i][j], rows[i], rows[j]);
        }
    }

    // The weights of the integral of a function that decays until the piece ends. They are exact for a constant, whatever the rate.
    private static double Weigh(double rate, ReadOnlySpan<(double Node, double Weight)> rule, double length, Span<double> weights)
    {
        double total = 0;
        for (int node = 0; node < rule.Length; node++)
            total += weights[node] = rule[node].Weight * (rate == 0 ? 1 : Math.Exp(rate * length * (rule[node].Node - rule[^1].Node)));
        foreach (ref double weight in weights)
            weight *= Lasting(rate, length) / total;
        return rate == 0 ? 1 : Math.Exp(-rate * length);
    }
}
