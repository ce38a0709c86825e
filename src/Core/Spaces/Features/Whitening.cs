namespace FastBsde.Spaces;

/// <summary>For each node, the linear map that centres a sample's features and makes them uncorrelated, with variance 1.</summary>
internal sealed class Whitening
{
    // The moments come from this many paths at most.
    private const int PathsForMoments = 8192;

    // A feature whose variance is below this share of its squared mean varies only by rounding, and carries nothing.
    private const double RoundingVariance = 1e-22;

    private Cholesky _cholesky;
    private RowBlock _means, _matrices, _transposes, _covariance;
    private Row _column;
    private int _features, _firstOfMemory, _mostBlocks;

    /// <summary>
    /// The last features may be rows of memory, which are only scaled. One that has few values then keeps them, and its higher powers
    /// drop out of a fit cleanly.
    /// </summary>
    public void Reserve(in SweepSetup setup, int features)
    {
        _firstOfMemory = features - setup.Equation.Snapshot.MemoryFeatures;
        (_features, _mostBlocks) = (features, setup.BlocksFor(PathsForMoments));
        int order = NormalEquations.Order(features);
        _cholesky = new Cholesky(setup.Arena, features);
        _means = setup.Arena.Take(setup.Steps, features);
        _matrices = setup.Arena.Take((long)setup.Steps * features, features);
        _transposes = setup.Arena.Take((long)setup.Steps * features, features);
        _covariance = setup.Arena.Take(order, order);
        _column = setup.Arena.Take(order);
    }

    /// <summary>Finds a node's map from a sample, which has a row for each feature of each block, and which it centres.</summary>
    public void Find(int node, RowBlock sample)
    {
        int blocks = sample.Height / _features, used = Math.Min(blocks, _mostBlocks);
        double share = 1.0 / (used * sample.Width);
        Row means = _means[node];
        means.Clear();
        _covariance.Clear();
        for (int row = 0; row < used * _features; row++)
            means[row % _features] += share * Rows.Sum(sample[row]);
        for (int block = 0; block < blocks; block++)
        {
            RowBlock features = sample.Slice(block * _features, _features);
            Centre(node, features);
            for (int f = 0; f < _features && block < used; f++)
            {
                for (int other = f < _firstOfMemory ? 0 : f; other <= f; other++)
                    _covariance[f][other] += share * Rows.Dot(features[f], features[other]);
            }
        }

        for (int f = 0; f < _features; f++)
            _covariance[f][f] *= _covariance[f][f] > RoundingVariance * means[f] * means[f] ? 1 : 0;
        Invert(node);
    }

    public void Centre(int node, RowBlock features)
    {
        for (int f = 0; f < _features; f++)
            Rows.Affine(features[f], 1, -_means[node][f], features[f]);
    }

    public void ToVariables(int node, RowBlock centred, RowBlock variables)
    {
        for (int variable = 0; variable < _features; variable++)
            Filters.Combine(centred, _matrices[(node * _features) + variable][..(variable + 1)], variables[variable]);
    }

    /// <summary>A function's slope in one feature, from its slopes in the variables.</summary>
    public void ToFeatureSlope(int node, int feature, RowBlock slopes, Row target) =>
        Filters.Combine(slopes, _transposes[(node * _features) + feature], target);

    private void Invert(int node)
    {
        _cholesky.Factor(_covariance);
        RowBlock matrix = _matrices.From(node * _features), transpose = _transposes.From(node * _features);
        for (int f = 0; f < _features; f++)
        {
            _column.Clear();
            _column[f] = 1;
            _cholesky.SolveLower(_column);
            for (int variable = 0; variable < _features; variable++)
                matrix[variable][f] = transpose[f][variable] = _column[variable];
        }
    }
}
