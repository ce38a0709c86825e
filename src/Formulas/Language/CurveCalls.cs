using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>One call of a curve in a <see cref="Routine"/>.</summary>
/// <param name="Points">The curve.</param>
/// <param name="Start">Where its numbers are among the routine's parameters.</param>
/// <param name="TimeSlot">The slot of its first argument, if that is one number that varies with time.</param>
/// <param name="IsAtTime">Whether that argument is the time itself.</param>
internal readonly record struct CurveCall(CurvePoints Points, int Start, int? TimeSlot, bool IsAtTime);

/// <summary>A routine's calls of curves, with the numbers that have been read for them.</summary>
internal readonly ref struct CurveCalls(CurveCall[] calls, ReadOnlySpan<double> parameters)
{
    private readonly CurveCall[] _calls = calls;
    private readonly ReadOnlySpan<double> _parameters = parameters;

    public ReadOnlySpan<CurveCall> All => _calls;

    public CurveValues this[in CurveCall call] => call.Points.In(_parameters[call.Start..]);

    /// <summary>The curve that a step calls.</summary>
    public CurveValues this[in Step step] => this[_calls[(int)step.Value]];
}
