using FastBsde.Processes;

namespace FastBsde.Solving;

/// <summary>The times at which to try a function: some that are evenly spaced, and one after each jump.</summary>
/// <param name="times">The problem's key times.</param>
/// <param name="even">How many are evenly spaced.</param>
internal struct TrialTimes(KeyTimes times, int even)
{
    private int _next;

    public double Current { get; private set; }

    public readonly TrialTimes GetEnumerator() => this;

    public bool MoveNext()
    {
        if (_next < even)
        {
            Current = times.Maturity * (_next++ + 0.5) / even;
            return true;
        }

        while (_next - even < times.Periods)
        {
            int period = _next++ - even;
            Current = (times[period].Time + times[period + 1].Time) / 2;
            if (times[period].IsJump || (period == 0 && times[1].IsJump))
                return true;
        }

        return false;
    }
}
