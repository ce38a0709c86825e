namespace FastBsde.Spaces;

/// <summary>
/// Damps the shortest waves along an axis that has too little noise to do so itself. A kink sends them out, and under the generator
/// they run against the drift without fading. The filter is of order 16, so it leaves what the knots resolve alone.
/// </summary>
internal sealed class RippleFilter
{
    // The exponents by which the shortest wave fades over the whole horizon: without noise, and by noise that needs no help.
    private const double Fading = 100, EnoughByNoise = 10;

    // An eighth difference reads this far to each side, and multiplies the shortest wave by this.
    private const int Reach = 4;
    private const double Gain = 256;

    // The splines that meet an edge are left as they are.
    private const int Spared = Reach + SplineAxis.Support - 1;

    private Mesh _mesh = null!;
    private int _axis;
    private Row _coefficients, _differences, _isInside, _change;
    private double _rate;

    private int Stride => _axis == 0 ? 1 : _mesh.First.Length;

    private static ReadOnlySpan<double> Difference => StartReader.EighthDifference[..^1];

    public void Reserve(Arena arena, Mesh mesh, int axis)
    {
        (_mesh, _axis) = (mesh, axis);
        long withMargins = mesh.Length + (2L * Reach * Stride);
        (_coefficients, _differences) = (arena.Take(withMargins), arena.Take(withMargins));
        (_isInside, _change) = (arena.Take(mesh.Length), arena.Take(mesh.Length));
    }

    public void Prepare(double maturity)
    {
        double byNoise = maturity * Math.Pow(Math.PI * _mesh.Knots.Volatility(_axis), 2) / 2;
        _rate = _mesh.Axis(_axis).Functions > 2 * Spared ? Fading * (1 - (byNoise / EnoughByNoise)) / maturity : 0;
        RowBlock rows = _mesh.AsRows(_isInside);
        for (int function = Spared; _rate > 0 && function < _mesh.Axis(_axis).Functions - Spared; function++)
        {
            if (_axis == 1)
                rows[function].Fill(1);
            for (int row = 0; _axis == 0 && row < rows.Height; row++)
                rows[row][function] = 1;
        }
    }

    public void Apply(Row value, double step)
    {
        if (_rate <= 0)
            return;
        value.CopyTo(_coefficients[(Reach * Stride)..]);
        Filters.Apply(_coefficients, Stride, Difference, _change);
        Rows.Multiply(_change, _isInside, _differences.Slice(Reach * Stride, _mesh.Length));
        Filters.Apply(_differences, Stride, Difference, _change);
        Rows.AddScaled(double.ExpM1(-_rate * step) / (Gain * Gain), _change, value);
    }
}
