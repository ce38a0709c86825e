using CommunityToolkit.HighPerformance.Buffers;
using FastBsde.Problems;

namespace FastBsde;

/// <summary>A function of the time and the state, such as a local volatility: bilinear between its points, and flat outside.</summary>
public sealed class CurveTable
{
    /// <summary>The times and the states ascend. Each time has a row of values, with one for each state.</summary>
    public CurveTable(IEnumerable<Parameter> times, IEnumerable<Parameter> states, IEnumerable<IEnumerable<Parameter>> values) =>
        Points = new CurvePoints("the table", times, states, values).Checked();

    internal CurvePoints Points { get; }

    /// <summary>The value at a time and a state, with the current parameters, all of which it reads.</summary>
    public double At(double time, double state)
    {
        using var numbers = SpanOwner<double>.Allocate(Points.Length);
        Points.Read(numbers.Span);
        return Points.In(numbers.Span).At(time, state);
    }
}
