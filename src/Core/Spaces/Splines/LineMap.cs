namespace FastBsde.Spaces;

/// <summary>A one-dimensional <see cref="KnotMap"/>, as a value that a solution can keep.</summary>
internal readonly struct LineMap
{
    private readonly Spacing _spacing;
    private readonly double _corner, _slope;
    private readonly AxisMap _stretch;

    /// <summary>Knots that are even in the state, or in its logarithm.</summary>
    public LineMap(bool isLogarithmic, double corner, double slope) =>
        (_spacing, _corner, _slope) = (isLogarithmic ? Spacing.Logarithmic : Spacing.Even, corner, slope);

    public LineMap(AxisMap stretch) => (_spacing, _stretch) = (Spacing.Stretched, stretch);

    private enum Spacing
    {
        Even,
        Logarithmic,
        Stretched,
    }

    public double State(double position) => _spacing switch
    {
        Spacing.Even => _corner + (position / _slope),
        Spacing.Logarithmic => Math.Exp(_corner + (position / _slope)),
        _ => _stretch.State(position),
    };

    /// <inheritdoc cref="AxisMap.Locate"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Position, double Slope, double Curvature) Locate(double state)
    {
        if (_spacing != Spacing.Logarithmic)
            return _spacing == Spacing.Even ? ((state - _corner) * _slope, _slope, 0) : _stretch.Locate(state);
        double inverse = 1 / state;
        return ((Math.Log(state) - _corner) * _slope, _slope * inverse, -_slope * inverse * inverse);
    }
}
