using System.Numerics.Tensors;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Finds <see cref="Indices"/> whose gradients lie along a function's own. It works on standardised coordinates, where an index is a row
/// of weights: each component's constant slope, and then its slope's change with the standardised component.
/// </summary>
internal readonly struct IndexFinder(Arena arena, int dimension, int count)
{
    /// <summary>An index is exact if it leaves less than this share of the gradients' squares.</summary>
    public const double Exact = 1e-7;

    private const int MostDirections = 3, Alternations = 60;

    // A direction counts if it takes this share of what is left, and a curved index if it leaves this share of what a straight one does.
    private const double LeastGain = 0.2, CurvedShare = 0.5;

    // Two indices, or an index and a component, are the same beyond this cosine.
    private const double SameCosine = 0.99995;

    // For each component: its coordinate's deviation, and its own mean and deviation.
    private readonly Row _scales = arena.Take(dimension), _means = arena.Take(dimension), _deviations = arena.Take(dimension);
    private readonly RowBlock _standard = arena.Take(dimension, count), _work = arena.Take(dimension, count);
    private readonly RowBlock _straight = arena.Take(2 * MostDirections, 2 * dimension), _known = arena.Take(Indices.Most, 2 * dimension);
    private readonly Row _curved = arena.Take(2 * dimension), _weights = arena.Take(2 * dimension);
    private readonly Row _scores = arena.Take(count), _sizes = arena.Take(count), _product = arena.Take(count);

    /// <summary>Sets the units, from typical states and the deviations of their coordinates.</summary>
    public void Prepare(RowBlock state, Row scales)
    {
        scales.CopyTo(_scales);
        for (int j = 0; j < state.Height; j++)
        {
            (_means[j], double deviation) = Rows.Moments(state[j], _product);
            _deviations[j] = deviation > 0 ? deviation : 1;
        }
    }

    /// <summary>Adds the indices that explain unit gradients at some states, and returns the share that they leave unexplained.</summary>
    /// <param name="gradients">Unit vectors or 0.</param>
    /// <param name="state">Where they are.</param>
    /// <param name="isLogarithmic">Whether a weighted sum has a slope in proportion to the component.</param>
    /// <param name="onlyExact">Whether to add nothing unless one index explains all.</param>
    /// <param name="variables">Gets the indices.</param>
    public double Explain(RowBlock gradients, RowBlock state, bool isLogarithmic, bool onlyExact, VariableSet variables)
    {
        Straight best = FindStraight(gradients, state, areSums: false);
        if (isLogarithmic && FindStraight(gradients, state, areSums: true) is var sums && sums.Cost < best.Cost)
            best = sums;
        double curved = best.LeftByFirst < Exact ? 1 : FindCurved(gradients, state);
        if (onlyExact && Math.Min(curved, best.LeftByFirst) >= Exact)
            return 1;
        if (curved < CurvedShare * best.LeftByFirst)
            Add(_curved, variables);
        for (int i = 0; i < best.Directions.Height && curved >= Exact; i++)
            Add(best.Directions[i], variables);
        return Math.Min(curved, best.Left);
    }

    /// <summary>Adds the index whose slope in every coordinate is 1, and the one whose slope is the component.</summary>
    public void AddPlain(VariableSet variables)
    {
        int d = _scales.Length;
        _curved.Clear();
        _scales.CopyTo(_curved);
        Add(_curved, variables);
        TensorPrimitives.Multiply<double>(_scales, _means, _curved);
        TensorPrimitives.Multiply<double>(_scales, _deviations, _curved[d..]);
        Add(_curved, variables);
    }

    // Principal components, of the gradients in coordinates or in the state.
    private Straight FindStraight(RowBlock gradients, RowBlock state, bool areSums)
    {
        int d = gradients.Height, found = 0;
        RowBlock directions = _straight.Slice(areSums ? MostDirections : 0, MostDirections);
        gradients.CopyTo(_work);
        for (int j = 0; j < d && areSums; j++)
        {
            Rows.Map(new RatioOrZeroOp(0), gradients[j], state[j], _work[j]);
            Rows.Scale(_work[j], _means[j], _work[j]);
        }

        double whole = Rows.Dot(_work, _work) + Tiny.Least, left = 1, leftByFirst = 1;
        for (; found < MostDirections && left >= Exact; found++)
        {
            Row direction = directions[found][..d];
            Principal.FindLeading(_work, direction, _scores);
            for (int j = 0; j < d; j++)
            {
                Rows.AddScaled(-direction[j], _scores, _work[j]);
                directions[found][d + j] = areSums ? direction[j] * _deviations[j] / _means[j] : 0;
            }

            double after = Rows.Dot(_work, _work) / whole;
            if (!(after < (1 - LeastGain) * left))
                break;
            (left, leftByFirst) = (after, found == 0 ? after : leftByFirst);
        }

        return new Straight(directions.Slice(0, found), leftByFirst, left);
    }

    // Least squares for the weights and for each gradient's size, in turns.
    private double FindCurved(RowBlock gradients, RowBlock state)
    {
        int d = gradients.Height;
        double whole = Rows.Dot(gradients, gradients), left = 1;
        _scores.Clear();
        for (int j = 0; j < d; j++)
        {
            Rows.Affine(state[j], 1 / _deviations[j], -_means[j] / _deviations[j], _standard[j]);
            Rows.AddProduct(gradients[j], gradients[j], _scores);
        }

        for (int turn = 0; turn < Alternations && left >= Exact * Exact; turn++)
        {
            for (int j = 0; j < d; j++)
                (_curved[j], _curved[d + j]) = FitLine(gradients[j], _standard[j]);
            _scores.Clear();
            _sizes.Clear();
            for (int j = 0; j < d; j++)
            {
                Rows.Affine(_standard[j], _curved[d + j], _curved[j], _product);
                Rows.AddProduct(_product, gradients[j], _scores);
                Rows.AddProduct(_product, _product, _sizes);
            }

            Rows.Map(new RatioOrZeroOp(0), _scores, _sizes, _sizes);
            left = 1 - (Rows.Dot(_scores, _sizes) / whole);
            _sizes.CopyTo(_scores);
        }

        return double.IsFinite(left) ? left : 1;
    }

    private (double Level, double Slope) FitLine(Row gradient, Row standard)
    {
        Rows.Multiply(_scores, standard, _product);
        double plain = Rows.Dot(_scores, _scores);
        double mixed = Rows.Dot(_scores, _product);
        double squares = Rows.Dot(_product, _product);
        double first = Rows.Dot(_scores, gradient);
        double second = Rows.Dot(_product, gradient);
        double determinant = (plain * squares) - (mixed * mixed);
        return determinant > Exact * plain * squares
            ? (((squares * first) - (mixed * second)) / determinant, ((plain * second) - (mixed * first)) / determinant)
            : (first / plain, 0);
    }

    private void Add(Row index, VariableSet variables)
    {
        (int d, int count) = (_scales.Length, variables.Indices.Count);
        Principal.Normalise(index);
        for (int j = 0; j < d; j++)
        {
            if (double.Hypot(index[j], index[d + j]) > SameCosine)
            {
                variables.FavourComponent(j);
                return;
            }

            _weights[d + j] = index[d + j] / (_deviations[j] * _scales[j]);
            _weights[j] = (index[j] / _scales[j]) - (_weights[d + j] * _means[j]);
        }

        bool isNew = count < Indices.Most && double.IsFinite(TensorPrimitives.Sum<double>(_weights));
        for (int known = 0; known < count && isNew; known++)
            isNew = Math.Abs(TensorPrimitives.Dot<double>(index, _known[known])) < SameCosine;
        if (!isNew)
            return;
        index.CopyTo(_known[count]);
        variables.Indices.Add(_weights[..d], _weights[d..]);
    }

    /// <summary>Some directions, and the shares of the gradients that the first leaves and that all leave.</summary>
    private readonly record struct Straight(RowBlock Directions, double LeftByFirst, double Left)
    {
        // As many directions as components leave nothing, whatever the function is.
        public double Cost => (Left + Exact) * Math.Pow(1 / LeastGain, Directions.Height) + (Exact * LeftByFirst);
    }
}
