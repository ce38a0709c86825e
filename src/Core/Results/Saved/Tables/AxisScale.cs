namespace FastBsde.Results;

internal enum ScaleKind
{
    Linear,
    Log,

    /// <summary>Straight within a width of the centre, and logarithmic far to either side.</summary>
    Asinh,
}

/// <summary>Turns a state's component or a memory into the coordinate along which tables are polynomials.</summary>
internal readonly record struct AxisScale(ScaleKind Kind, double Centre = 0, double Width = 1)
{
    public double Coordinate(double value) => Kind switch
    {
        ScaleKind.Linear => value,
        ScaleKind.Log => Math.Log(value),
        _ => Math.Asinh((value - Centre) / Width),
    };

    public double Value(double coordinate) => Kind switch
    {
        ScaleKind.Linear => coordinate,
        ScaleKind.Log => Math.Exp(coordinate),
        _ => Centre + (Width * Math.Sinh(coordinate)),
    };

    /// <summary>The coordinate's first two derivatives in the value.</summary>
    public (double Slope, double Curvature) Derivatives(double value)
    {
        if (Kind != ScaleKind.Asinh)
            return Kind == ScaleKind.Linear ? (1, 0) : (1 / value, -1 / (value * value));
        double slope = 1 / double.Hypot(value - Centre, Width);
        return (slope, (Centre - value) * slope * slope * slope);
    }
}

/// <summary>The axes of a state of one or two components: each is a weighted sum of the components' coordinates.</summary>
/// <param name="Scales">One for each component.</param>
/// <param name="Weights">A row for each axis.</param>
internal sealed record StateAxes(AxisScale[] Scales, double[][] Weights)
{
    public int Dimension => Scales.Length;

    public void ToAxes(ReadOnlySpan<double> state, Span<double> axes)
    {
        axes[..Dimension].Clear();
        for (int j = 0; j < Dimension; j++)
        {
            double coordinate = Scales[j].Coordinate(state[j]);
            for (int axis = 0; axis < Dimension; axis++)
                axes[axis] += Weights[axis][j] * coordinate;
        }
    }

    public void ToState(ReadOnlySpan<double> axes, Span<double> state)
    {
        if (Dimension == 1)
        {
            state[0] = Scales[0].Value(axes[0] / Weights[0][0]);
            return;
        }

        (double[] first, double[] second) = (Weights[0], Weights[1]);
        double determinant = (first[0] * second[1]) - (first[1] * second[0]);
        state[0] = Scales[0].Value(((second[1] * axes[0]) - (first[1] * axes[1])) / determinant);
        state[1] = Scales[1].Value(((first[0] * axes[1]) - (second[0] * axes[0])) / determinant);
    }
}
