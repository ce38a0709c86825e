using FastBsde.Processes;

namespace FastBsde.Solving;

/// <summary>
/// Finds where a driver or a model that is not known to be continuous jumps, along a line through the start for each of one or two
/// components, and along one through values of Y and Z. A jump between two points of a sample gives an error that can stay the same
/// from one refinement to the next, and so go unseen.
/// </summary>
internal sealed class StateScan(Evaluator functions)
{
    private const int BlockPoints = TerminalSurvey.Paths, StateBlocks = 4, MostJumps = 64, TimesIfVarying = 3, MostTimes = 16;

    // A line goes this many standard deviations each way: of the state, and of the terminal value.
    private const double StateDeviations = 6, ValueDeviations = 3;

    // A change that is this many times as irregular as one nearby may be a jump.
    private const double Prominence = 8;

    // A jump's irregularity stays as its bracket shrinks. What falls below this share was a kink or a curve.
    private const double LastingShare = 0.3;

    // Shares of the signal that are only rounding, and of the line to which a jump is placed and within which two are one.
    private const double Rounding = 1e-9, Resolution = 1e-13, SamePlace = 1e-10;

    // A line stays this share of its length above a lower bound, at which a model may jump without harm.
    private const double Inset = 1e-9;

    // Has no simple ratio to 1, so that jumps of the drift and of the volatility do not cancel.
    private const double VolatilityWeight = 0.577;

    private const int SolutionAxis = -1;

    private Transition _transition = null!;
    private RowBlock _coordinates, _states, _gradient, _typicalGradient;
    private Coefficients _coefficients;
    private Row _shares, _y, _signal, _zoomed, _jumps;
    private TerminalScale _terminal;
    private Line _line;
    private int _count;
    private bool _hasOthers;

    private Snapshot Snapshot => _transition.Snapshot;

    private bool ScansDriver => !Snapshot.Driver.Traits.IsContinuous;

    private bool ScansModel => !Snapshot.Coefficients.Traits.IsContinuous;

    private bool IsNeeded => _transition.Dimension <= 2 && (ScansDriver || ScansModel);

    public void Reserve(Arena arena, Transition transition)
    {
        _transition = transition;
        if (!IsNeeded)
            return;
        _coordinates = arena.Take(transition.Dimension, BlockPoints);
        _states = arena.Take(transition.Dimension, BlockPoints);
        _gradient = arena.Take(transition.Dimension, BlockPoints);
        _typicalGradient = arena.Take(transition.Dimension, Lanes.Padding);
        _coefficients = new Coefficients(arena, transition.Dimension, BlockPoints);
        _shares = arena.Take(BlockPoints);
        _y = arena.Take(BlockPoints);
        _signal = arena.Take(StateBlocks * BlockPoints);
        _zoomed = arena.Take(Lanes.Padding);
        _jumps = arena.Take(MostJumps);
    }

    /// <summary>The first few jumps of the last run may be kept as known.</summary>
    public StateJumps Run(TerminalSurvey survey, TerminalScale terminal, KeyTimes times, bool variesInTime, int known = 0)
    {
        if (!IsNeeded)
            return default;
        (_count, _hasOthers, _terminal) = (known, false, terminal.Size > 0 ? terminal : new TerminalScale(1, 1, 1));
        _typicalGradient.All.Fill((_terminal.Deviation > 0 ? _terminal.Deviation : _terminal.Size) / Math.Sqrt(Snapshot.Maturity));
        _transition.ZToGradientAtStart(_typicalGradient);
        int scanned = 0;
        foreach (double time in new TrialTimes(times, variesInTime ? TimesIfVarying : 1))
        {
            int earlier = _count;
            ScanAt(time, survey);

            // A jump that is new at a later time may be one that moves.
            _hasOthers |= scanned > 0 && _count > earlier;
            if (_hasOthers || ++scanned == MostTimes)
                break;
        }

        return new StateJumps(_jumps[.._count], _hasOthers);
    }

    private static double Irregularity(ReadOnlySpan<double> signal, int i) =>
        Math.Abs((3 * (signal[i + 1] - signal[i])) - (signal[i + 2] - signal[i - 1])) / 2;

    private void ScanAt(double time, TerminalSurvey survey)
    {
        for (int axis = 0; axis < _transition.Dimension; axis++)
        {
            Interval reached = survey.CoordinatesWithin(axis, StateDeviations);
            reached = reached with { Lower = reached.Lower + (Inset * reached.Width) };
            double origin = _transition.Origin[axis];
            double scale = Math.Min(survey.CoordinatesWithin(axis, StateDeviations / 2).Width, reached.Width);
            if (!(scale > 0))
                continue;
            var angles = new Interval(Math.Asinh((reached.Lower - origin) / scale), Math.Asinh((reached.Upper - origin) / scale));
            ScanDrivers(new Line(time, axis, OfModel: false, angles, scale), StateBlocks);
            if (ScansModel)
                Scan(new Line(time, axis, OfModel: true, angles, scale), StateBlocks);
        }

        ScanDrivers(new Line(time, SolutionAxis, OfModel: false, new Interval(-ValueDeviations, ValueDeviations), 1), blocks: 1);
    }

    private void ScanDrivers(Line line, int blocks)
    {
        for (int subject = Snapshot.Values.Length - 1; subject >= 0; subject--)
        {
            functions.Subject = subject;
            if (!functions.DriverTraits.IsContinuous)
                Scan(line, blocks);
        }
    }

    private void Scan(Line line, int blocks)
    {
        _line = line;
        Row signal = _signal[..(blocks * BlockPoints)];
        double spacing = 1.0 / (signal.Length - 1);
        for (int first = 0; first < signal.Length; first += BlockPoints)
            Evaluate(first * spacing, spacing, signal.Slice(first, BlockPoints));

        ReadOnlySpan<double> values = signal;
        for (int i = 3; i < values.Length - 4 && !_hasOthers; i++)
        {
            double own = Irregularity(values, i);
            if (own > Prominence * Math.Min(Irregularity(values, i - 2), Irregularity(values, i + 2))
                && own > Rounding * (Math.Abs(values[i]) + Math.Abs(values[i + 1])))
            {
                Zoom(i * spacing, spacing, own);
            }
        }
    }

    // Follows the step that differs most from the usual one, for as long as it keeps differing.
    private void Zoom(double from, double width, double irregularity)
    {
        const int Steps = Lanes.Padding - 1;
        Span<double> steps = stackalloc double[Steps];
        while (width > Resolution)
        {
            width /= Steps;
            Evaluate(from, width, _zoomed);
            for (int i = 0; i < Steps; i++)
                steps[i] = _zoomed[i + 1] - _zoomed[i];
            double usual = (_zoomed[Steps] - _zoomed[0]) / Steps;
            int odd = 0;
            for (int i = 1; i < Steps; i++)
                odd = Math.Abs(steps[i] - usual) > Math.Abs(steps[odd] - usual) ? i : odd;
            if (!(Math.Abs(steps[odd] - usual) > LastingShare * irregularity))
                return;
            from += odd * width;
        }

        Keep(_states.Narrowed(Lanes.Padding)[0][0]);
    }

    private void Keep(double state)
    {
        foreach (double known in _jumps[.._count].Span)
        {
            if (Math.Abs(known - state) <= SamePlace * (Math.Abs(state) + _line.Scale) && _line is { Axis: 0, OfModel: false })
                return;
        }

        if (_line is { Axis: 0, OfModel: false } && _transition.Dimension == 1 && _count < MostJumps)
            _jumps[_count++] = state;
        else
            _hasOthers = true;
    }

    // Writes the signal at evenly spaced shares of the line. Along a component, the points thin out as a hyperbolic sine does.
    private void Evaluate(double from, double spacing, Row signal)
    {
        int count = signal.Length;
        (RowBlock coordinates, RowBlock states) = (_coordinates.Narrowed(count), _states.Narrowed(count));
        Span<double> shares = _shares[..count];
        for (int i = 0; i < count; i++)
            shares[i] = _line.Range.Lower + ((from + (i * spacing)) * _line.Range.Width);
        coordinates.Broadcast(_transition.Origin);
        if (_line.Axis != SolutionAxis)
            Rows.Map(new SinhOp(_line.Scale, _transition.Origin[_line.Axis]), shares, coordinates[_line.Axis]);
        _transition.ToState(coordinates, states);
        if (_line.OfModel)
            EvaluateModel(states, signal);
        else
            EvaluateDriver(states, shares, signal);
    }

    private void EvaluateModel(RowBlock states, Row signal)
    {
        Coefficients coefficients = _coefficients.Narrowed(signal.Length);
        functions.Coefficients(_line.Time, states, coefficients);
        signal.Clear();
        for (int j = 0; j < states.Height; j++)
        {
            Rows.AddScaled(1 + j, coefficients.Drift[j], signal);
            Rows.AddScaled((1 + j) * VolatilityWeight, coefficients.Volatility[j], signal);
        }
    }

    private void EvaluateDriver(RowBlock states, ReadOnlySpan<double> shares, Row signal)
    {
        (Row y, RowBlock gradient) = (_y[..signal.Length], _gradient.Narrowed(signal.Length));
        double moves = _line.Axis == SolutionAxis ? 1 : 0;
        Rows.Affine(shares, moves * _terminal.Size, _terminal.Magnitude, y);
        for (int j = 0; j < gradient.Height; j++)
            Rows.Affine(shares, -moves * _typicalGradient[j][0], _typicalGradient[j][0], gradient[j]);
        functions.Driver(_line.Time, states, y, gradient, signal);
    }

    /// <summary>A line of trial points, and whether it is the model or the driver that is tried on it.</summary>
    private readonly record struct Line(double Time, int Axis, bool OfModel, Interval Range, double Scale);
}
