using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>
/// Finds the times at which a formula jumps or kinks, however close together, and those around a smooth change that is too
/// abrupt for a scan to see. It halves every span of time over which an <see cref="Enclosure"/> cannot rule these out.
/// </summary>
/// <param name="steps">The steps that depend on time alone.</param>
/// <param name="firstSlot">The complement of the first one's slot.</param>
/// <param name="whole">An enclosure for the whole horizon.</param>
/// <param name="part">An enclosure to work with.</param>
/// <param name="switches">Gets the times.</param>
internal ref struct SwitchFinder(ReadOnlySpan<Step> steps, int firstSlot, Enclosure whole, Enclosure part, Switches switches)
{
    // A change is abrupt if a step moves by this share of its whole range within this share of the maturity.
    private const double AbruptChange = 0.25, AbruptSpan = 1.0 / 512;

    // Terms that cancel can leave a span open however short it is.
    private const int MostSpans = 100 * Switches.Most;

    private readonly ReadOnlySpan<Step> _steps = steps;
    private readonly Enclosure _whole = whole, _part = part;
    private int _spans;

    // A change between two breaks that are close together has its nodes already.
    private bool _seesAbrupt;

    [Flags]
    private enum Doubts
    {
        None = 0,
        Jump = 1,
        Kink = 2,
        Abrupt = 4,
    }

    /// <summary>The breaks of a curve that is called at the time itself are known, so this looks only between them.</summary>
    public void Run()
    {
        var horizon = new Interval(0, switches.Maturity);
        _whole.During(horizon);
        double inset = Limits.TimeResolution * switches.Maturity;
        for (double from = 0, to; from < horizon.Upper; from = to)
        {
            to = Math.Min(KnownBreakAfter(from), horizon.Upper);
            var piece = new Interval(from > 0 ? from + inset : from, to);
            _seesAbrupt = piece.Width > AbruptSpan * switches.Maturity;
            if (piece.Width > 0)
                Visit(piece, isInAbruptChange: false);
        }
    }

    private readonly double KnownBreakAfter(double time)
    {
        double next = double.PositiveInfinity;
        foreach (CurveCall call in _part.Curves.All)
            next = call.IsAtTime ? Math.Min(next, _part.Curves[call].BreakAfter(time)) : next;
        return next;
    }

    private void Visit(Interval span, bool isInAbruptChange)
    {
        if (++_spans > MostSpans)
            switches.GiveUp();
        if (switches.AreTooMany)
            return;

        Doubts doubts = DoubtsOver(span);
        if (isInAbruptChange && (doubts & Doubts.Abrupt) == 0)
        {
            switches.Add(span.Lower, isJump: false);
            switches.Add(span.Upper, isJump: false);
        }

        if (doubts == Doubts.None)
            return;
        double middle = (span.Lower + span.Upper) / 2;
        if (span.Width < Limits.TimeResolution * switches.Maturity / 4 || middle == span.Lower || middle == span.Upper)
        {
            switches.Add(middle, isJump: doubts != Doubts.Kink);
            return;
        }

        bool isAbrupt = (doubts & Doubts.Abrupt) != 0 && span.Width <= AbruptSpan * switches.Maturity;
        Visit(span with { Upper = middle }, isAbrupt);
        Visit(span with { Lower = middle }, isAbrupt);
    }

    private readonly Doubts DoubtsOver(Interval span)
    {
        _part.During(span);
        Doubts doubts = Doubts.None;
        for (int i = 0; i < _steps.Length; i++)
        {
            (Step step, int slot) = (_steps[i], ~(firstSlot + i));
            if (step.Op == Op.Time)
                continue;
            if (IntervalOps.MaySwitch(step.Op, _part[step.A], _part[step.B], _part[slot]))
                doubts |= step.Op is Op.Abs or Op.Max or Op.Min ? Doubts.Kink : Doubts.Jump;
            else if (_seesAbrupt && _part[slot].Width > AbruptChange * _whole[slot].Width)
                doubts |= Doubts.Abrupt;
        }

        foreach (CurveCall call in _part.Curves.All)
        {
            if (call is { IsAtTime: false, TimeSlot: int slot } && _part.Curves[call].BreaksWithin(_part[slot]))
                doubts |= call.Points.IsStepwise ? Doubts.Jump : Doubts.Kink;
        }

        // What follows from a jump is abrupt too, and needs no times of its own.
        return (doubts & Doubts.Jump) != 0 ? Doubts.Jump : doubts;
    }
}
