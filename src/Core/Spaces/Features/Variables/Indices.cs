using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Variables whose slope in each coordinate is a + b x, with x its component. Of lognormal assets these are weighted products and weighted
/// sums; of any other state, weighted sums and weighted sums of squares.
/// </summary>
internal sealed class Indices
{
    public const int Most = 6;

    private Transition _transition = null!;
    private RowBlock _levels, _slopes;

    public int Count { get; private set; }

    public void Reserve(Arena arena, Transition transition)
    {
        _transition = transition;
        (_levels, _slopes) = (arena.Take(Most, transition.Dimension), arena.Take(Most, transition.Dimension));
    }

    public void Clear() => Count = 0;

    /// <summary>An index's a and b for each component.</summary>
    public (Row Levels, Row Slopes) WeightsOf(int index) => (_levels[index], _slopes[index]);

    public void Add(ReadOnlySpan<double> levels, ReadOnlySpan<double> slopes)
    {
        levels.CopyTo(_levels[Count]);
        slopes.CopyTo(_slopes[Count++]);
    }

    public void Keep(Findings findings)
    {
        Count = (int)findings.Keep(Count);
        findings.Keep(_levels.Slice(0, Count));
        findings.Keep(_slopes.Slice(0, Count));
    }

    public void Measure(int index, RowBlock coordinates, RowBlock state, Row values)
    {
        Filters.Combine(coordinates, _levels[index], values);
        for (int j = 0; j < state.Height; j++)
        {
            double slope = _slopes[index][j];
            if (slope != 0 && _transition.IsLogarithmic)
                Rows.AddScaled(slope, state[j], values);
            else if (slope != 0)
                Rows.Map(new AddSquareOp(slope / 2), state[j], values, values);
        }
    }

    /// <summary>Adds to a gradient in coordinates, from the slope in one index.</summary>
    public void AddGradient(int index, RowBlock state, Row slope, RowBlock gradient)
    {
        for (int j = 0; j < state.Height; j++)
            Rows.Map(new AddTimesLineOp(_levels[index][j], _slopes[index][j]), state[j], slope, gradient[j], gradient[j]);
    }

    /// <summary>z + y * (level + slope * x).</summary>
    private readonly struct AddTimesLineOp(double level, double slope) : ITernaryOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y, TV z)
            where TV : struct, ILanes<TV> => TV.Fma(TV.Fma(x, slope, level), y, z);
    }
}
