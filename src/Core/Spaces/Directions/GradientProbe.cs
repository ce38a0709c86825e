using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>A function of a block of points, each of whose variables has a standard deviation of about 1.</summary>
internal interface IProbed
{
    /// <summary>A value may be NaN or infinite.</summary>
    void Evaluate(RowBlock points, Row values);
}

/// <summary>Finds the direction in which a function changes at each of a block of points, from its values alone.</summary>
internal readonly struct GradientProbe(Arena arena, int variables, int count)
{
    private const double Nudge = 1e-6;

    // A change below this share of the value is rounding, or too near it to show a direction.
    private const double LeastChange = 1e-12;

    // A jump is moved sideways by this much, and placed by this many halvings. That is dear, so only the first variables are tried.
    private const double Sideways = 0.02;
    private const int Halvings = 20, MostForJumps = 128;

    private readonly Row _values = arena.Take(count), _moved = arena.Take(count), _saved = arena.Take(count);
    private readonly Row _levels = arena.Take(count), _crossings = arena.Take(count), _shares = arena.Take(count);
    private readonly RowBlock _chords = arena.Take(variables, count), _trial = arena.Take(variables, count);

    /// <summary>
    /// Writes a unit vector for each point, or 0 where the function is flat, and returns how many are not 0. The gradients may have
    /// rows for the first variables only. A function that only jumps gives the normals of its jumps, and the points move onto those.
    /// </summary>
    public int Measure(IProbed function, RowBlock points, RowBlock gradients)
    {
        function.Evaluate(points, _values);
        for (int j = 0; j < gradients.Height; j++)
        {
            points[j].CopyTo(_saved);
            Rows.Affine(_saved, 1, Nudge, points[j]);
            function.Evaluate(points, _moved);
            Rows.Mix(1, _moved, -1, _values, gradients[j]);
            _saved.CopyTo(points[j]);
        }

        Rows.Scale(_values, LeastChange, _levels);
        int found = Normalise(gradients, floors: _levels);
        return found > 0 || !PairAcrossJumps(points) ? found : MeasureJumps(function, points, gradients);
    }

    /// <summary>
    /// Moves each point towards the origin, to where the function is half way to its value there, and writes the unit normal of that level.
    /// </summary>
    public void MeasureTowardsOrigin(IProbed function, RowBlock points, double atOrigin, RowBlock normals)
    {
        function.Evaluate(points, _values);
        Rows.Affine(_values, 0.5, atOrigin / 2, _levels);
        Rows.Scale(points, -1, _chords);
        MeasureJumps(function, points, normals);
    }

    private int Normalise(RowBlock gradients, Row floors)
    {
        Rows.DotColumns(gradients, gradients, _moved);
        int found = 0;
        for (int i = 0; i < _moved.Length; i++)
        {
            double size = Math.Sqrt(_moved[i]);
            _moved[i] = double.IsFinite(size) && size > Math.Abs(floors[i]) + Tiny.Number ? 1 / size : 0;
            found += _moved[i] > 0 ? 1 : 0;
        }

        for (int j = 0; j < gradients.Height; j++)
        {
            Rows.Multiply(gradients[j], _moved, gradients[j]);
            Rows.Map(default(WherePositiveOp), _moved, gradients[j], gradients[j]);
        }

        return found;
    }

    // Joins each point to the next whose value differs, if there is one.
    private bool PairAcrossJumps(RowBlock points)
    {
        bool isAnyPaired = false;
        for (int i = 0; i < _values.Length; i++)
        {
            int other = (i + 1) % _values.Length;
            while (other != i && !(Math.Abs(_values[other] - _values[i]) > LeastChange / Nudge * Math.Abs(_values[i])))
                other = (other + 1) % _values.Length;
            if (other == i && double.IsFinite(_values[i]))
                return false;
            isAnyPaired |= other != i;
            _levels[i] = (_values[i] + _values[other]) / 2;
            for (int j = 0; j < points.Height; j++)
                _chords[j][i] = points[j][other] - points[j][i];
        }

        return isAnyPaired;
    }

    // A step sideways moves the crossing along its chord, in proportion to the normal's component.
    private int MeasureJumps(IProbed function, RowBlock points, RowBlock gradients)
    {
        gradients.Clear();
        FindCrossings(function, points, _crossings);
        for (int j = 0; j < Math.Min(gradients.Height, MostForJumps); j++)
        {
            points[j].CopyTo(_saved);
            Rows.Affine(_saved, 1, Sideways, points[j]);
            FindCrossings(function, points, _shares);
            for (int i = 0; i < _shares.Length; i++)
                gradients[j][i] = _levels[i] > _values[i] ? _crossings[i] - _shares[i] : _shares[i] - _crossings[i];
            _saved.CopyTo(points[j]);
        }

        for (int j = 0; j < points.Height; j++)
            Rows.AddProduct(_crossings, _chords[j], points[j]);
        _levels.Clear();
        return Normalise(gradients, floors: _levels);
    }

    private void FindCrossings(IProbed function, RowBlock points, Row shares)
    {
        shares.Fill(0.5);
        for (int halving = 0; halving < Halvings; halving++)
        {
            points.CopyTo(_trial);
            for (int j = 0; j < points.Height; j++)
                Rows.AddProduct(shares, _chords[j], _trial[j]);
            function.Evaluate(_trial, _moved);
            double move = Math.ScaleB(0.25, -halving);
            for (int i = 0; i < shares.Length; i++)
                shares[i] += _moved[i] > _levels[i] == _values[i] > _levels[i] ? move : -move;
        }
    }
}
