namespace FastBsde.Spaces;

/// <summary>
/// Turns standard normal points so that their first variables lie along the principal components of a function's gradients, and spreads
/// them wider there. Sobol's points are most even in their first variables, and the spread takes them to where the function changes.
/// </summary>
internal sealed class PrincipalAxes
{
    // The turn is a product of reflections (Householder), each of which leaves the variables before its own alone.
    private RowBlock _mirrors;
    private Row _spreads, _scores, _widths;
    private double _logScale;

    /// <summary>The least standard deviation of the sample along any of the gradients.</summary>
    public double LeastSpread { get; private set; }

    /// <summary>The standard deviation of each of the first variables.</summary>
    public ReadOnlySpan<double> Spreads => _spreads;

    /// <summary>Takes room to turn the first variables onto at most some axes, from this many gradients.</summary>
    public void Reserve(Arena arena, int variables, int axes, int gradients)
    {
        _mirrors = arena.Take(Math.Min(variables - 1, axes), variables);
        _spreads = arena.Take(variables);
        (_scores, _widths) = (arena.Take(gradients), arena.Take(gradients));
    }

    /// <param name="gradients">Unit vectors or 0, which are overwritten.</param>
    /// <param name="found">How many are not 0.</param>
    /// <param name="depth">At how many standard deviations the function changes most; 0 for no spread.</param>
    public void Find(RowBlock gradients, int found, double depth)
    {
        for (int axis = 0; axis < _mirrors.Height; axis++)
        {
            Row mirror = _mirrors[axis][axis..];
            Principal.FindLeading(gradients.From(axis), mirror, _scores);
            mirror[0] += Math.CopySign(1, mirror[0]);
            Principal.Normalise(mirror);
            Reflections.Apply(mirror, gradients.From(axis));
        }

        // The best normal law to sample from has the second moments of the points that pay. Later variables share what is left evenly.
        double perShare = depth * depth / Math.Max(found, 1);
        Row later = gradients.From(_mirrors.Height).All;
        _spreads.Fill(Math.Sqrt(1 + (perShare * Rows.Dot(later, later) / (_spreads.Length - _mirrors.Height))));
        for (int axis = 0; axis < _mirrors.Height; axis++)
            _spreads[axis] = Math.Sqrt(1 + (perShare * Rows.Dot(gradients[axis], gradients[axis])));
        LeastSpread = found > 0 ? LeastSpreadAlong(gradients) : 1;
    }

    public void Keep(Findings findings)
    {
        findings.Keep(_mirrors);
        findings.Keep(_spreads);
        _logScale = 0;
        foreach (double spread in _spreads.Span)
            _logScale += Math.Log(spread);
    }

    /// <summary>Spreads a block of points in place, and writes the weights that lead back to the standard normal law.</summary>
    /// <param name="points">Standard normal.</param>
    /// <param name="shift">How far to move the first variable too, in its new standard deviations.</param>
    /// <param name="weights">Gets the weights.</param>
    public void Spread(RowBlock points, double shift, Row weights)
    {
        Rows.Affine(points[0], -shift, _logScale - (shift * shift / 2), weights);
        Rows.Affine(points[0], 1, shift, points[0]);
        for (int j = 0; j < _spreads.Length; j++)
        {
            Rows.Map(new AddSquareOp((1 - (_spreads[j] * _spreads[j])) / 2), points[j], weights, weights);
            Rows.Scale(points[j], _spreads[j], points[j]);
        }

        Rows.Exp(weights, weights);
    }

    /// <summary>Writes the spread law's density at points, over the standard normal one.</summary>
    public void WriteDensity(RowBlock points, Row ratios)
    {
        ratios.Fill(-_logScale);
        for (int j = 0; j < _spreads.Length; j++)
            Rows.Map(new AddSquareOp((1 - (1 / (_spreads[j] * _spreads[j]))) / 2), points[j], ratios, ratios);
        Rows.Exp(ratios, ratios);
    }

    /// <summary>The inverse of <see cref="Turn"/>.</summary>
    public void TurnBack(RowBlock points)
    {
        for (int axis = 0; axis < _mirrors.Height; axis++)
            Reflections.Apply(_mirrors[axis][axis..], points.From(axis));
    }

    public void Turn(RowBlock points)
    {
        for (int axis = _mirrors.Height - 1; axis >= 0; axis--)
            Reflections.Apply(_mirrors[axis][axis..], points.From(axis));
    }

    private double LeastSpreadAlong(RowBlock gradients)
    {
        _widths.Clear();
        for (int j = 0; j < _spreads.Length; j++)
            Rows.Map(new AddSquareOp(_spreads[j] * _spreads[j]), gradients[j], _widths, _widths);
        double least = double.MaxValue;
        foreach (double variance in _widths.Span)
            least = variance > 0 ? Math.Min(least, variance) : least;
        return Math.Sqrt(least);
    }
}
