using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>A time, and its node if it is one of the sweep's.</summary>
internal readonly record struct Instant(double Time, int? Node = null);

/// <summary>The value just after a time's events, at any state and memory. This is all that events know of a space.</summary>
internal interface IValueAfter
{
    /// <summary>What it writes for a case that is not alive is ignored.</summary>
    void Evaluate(Worker worker, Instant instant, in Cases cases, Row values);
}
