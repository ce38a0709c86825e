using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Learns what a driver is like from its values at one register of trial points.</summary>
internal sealed class DriverTrials(Evaluator functions)
{
    private const int Points = Lanes.Padding;

    // A slope is linear at every scale if arguments of these two sizes agree on it within the share below.
    private const double Small = 1.0 / 1024, Large = 1024, SlopeAgreement = 1e-4;

    private Transition _transition = null!;
    private KeyTimes _times = null!;
    private double[] _growthByPeriod = [];
    private LinearPart[] _linearParts = [];
    private RowBlock _start, _gradient;
    private Row _y, _values, _valuesAtOne, _shift;

    public ReadOnlyMemory<LinearPart> LinearPartsOfUnknowns => _linearParts.AsMemory(1, Snapshot.Values.Length - 1);

    private Snapshot Snapshot => _transition.Snapshot;

    private int Dimension => _transition.Dimension;

    // Z is a fixed multiple of the gradient under a Brownian step, and so is x * delta if that is of a logarithm.
    private bool IsLinearInGradient => functions.DriverTraits.IsLinear && Dimension == 1 && !Snapshot.Kind.IsSystem
        && _transition.IsBrownian && (_transition.IsLogarithmic || !functions.DriverTraits.ReadsAny(DriverNeeds.Delta));

    public void Reserve(Arena arena, Transition transition, KeyTimes times)
    {
        (_transition, _times) = (transition, times);
        _start = arena.Take(Dimension, Points);
        _gradient = arena.Take(Dimension, Points);
        _y = arena.Take(Points);
        _values = arena.Take(Points);
        _valuesAtOne = arena.Take(Points);
        _shift = arena.Take(Dimension);
    }

    /// <summary>A slope in Z is a drift of the drivers: the value comes from this many standard deviations away.</summary>
    public double DriftDeviations(TerminalScale terminal)
    {
        double rootMaturity = Math.Sqrt(Snapshot.Maturity), z = terminal.Deviation / rootMaturity, largest = 0;
        if (Dimension > 2 || z == 0 || !functions.DriverReadsGradient)
            return 0;

        _y.Fill(terminal.Mean);
        _gradient.Clear();
        for (int j = 0; j < Dimension; j++)
            (_gradient[j][(2 * j) + 1], _gradient[j][(2 * j) + 2]) = (z, -z);
        _transition.ZToGradientAtStart(_gradient);
        EvaluateAtStart(0);
        for (int i = 1; i <= 2 * Dimension; i++)
            largest = double.MaxNumber(largest, Math.Abs(_values[i] - _values[0]) / z * rootMaturity);
        return largest;
    }

    /// <summary>Whether the driver is -rate(t, x) * y at these states.</summary>
    public bool OnlyDiscounts(RowBlock states, TerminalScale terminal, TrialTimes times)
    {
        // Multiples of the terminal value's size, of both signs and many sizes. Read backwards, they give the slopes.
        ReadOnlySpan<double> sizes = [0, -1, 0.37, 3.1, -47, 1e3, 1e-3, -1e5];
        const double SlopeShare = 1e-2;
        double scale = terminal.TrialSize;
        foreach (double time in times)
        {
            _y.Fill(1);
            _gradient.Clear();
            functions.Driver(time, states, _y, _gradient, _valuesAtOne);
            for (int i = 0; i < sizes.Length; i++)
            {
                if (!IsProportional(time, states, sizes[i] * scale, sizes[^(i + 1)] * scale * SlopeShare))
                    return false;
            }
        }

        return true;
    }

    /// <summary>The driver's linear part. It lasts until the next analysis, as do the <see cref="LinearPartsOfUnknowns"/>.</summary>
    public LinearPart FindLinearPart(in Analysis analysis)
    {
        if (_linearParts.Length < Snapshot.Values.Length)
            _linearParts = new LinearPart[Snapshot.Values.Length];
        double transport = 0;
        for (int subject = Snapshot.Values.Length - 1; subject >= 0; subject--)
        {
            functions.Subject = subject;
            _linearParts[subject] = FindOwnLinearPart(analysis);
            transport = Math.Max(transport, _linearParts[subject].Transport);
        }

        return _linearParts[0] with { Transport = transport };
    }

    /// <summary>What any of the drivers cannot bear.</summary>
    public DriverLimits FindLimits(in Analysis analysis)
    {
        DriverLimits limits = default;
        for (int subject = Snapshot.Values.Length - 1; subject >= 0; subject--)
        {
            functions.Subject = subject;
            DriverLimits own = FindOwnLimits(analysis);
            limits = own with { Curvature = Math.Max(own.Curvature, limits.Curvature) };
        }

        return limits;
    }

    /// <summary>
    /// About how many standard deviations a driver that grows as the square of Z would move the paths. Z comes from how the terminal value
    /// varies, and the income at some typical states.
    /// </summary>
    public double PullOfSquare(in Analysis analysis, double curvature)
    {
        if (curvature == 0)
            return 0;
        _y.Fill(analysis.Terminal.Mean);
        _gradient.Clear();
        functions.Driver(Snapshot.Maturity, analysis.TypicalStates, _y, _gradient, _values);
        double ofIncome = Snapshot.Maturity * Rows.Moments(_values, _valuesAtOne).Deviation / 2;
        return 2 * curvature * (analysis.Terminal.Deviation + double.MaxNumber(ofIncome, 0));
    }

    /// <summary>The same for any driver, from its slope along equal Z of either sign, at two usual Y, beyond its linear part.</summary>
    public double PullOfSlope(TerminalScale terminal, in LinearPart linear)
    {
        double z = terminal.Deviation / Math.Sqrt(Snapshot.Maturity * Dimension), steepest = 0;
        if (z == 0 || !functions.DriverReadsGradient)
            return 0;
        const int PerY = Points / 2;
        ReadOnlySpan<double> trialZ = [0, z, -z, 0, 0, z, -z, 0];
        _y[..PerY].Fill(terminal.Mean - terminal.Deviation);
        _y[PerY..].Fill(terminal.Mean + terminal.Deviation);
        for (int j = 0; j < Dimension; j++)
            trialZ.CopyTo(_gradient[j]);
        _transition.ZToGradientAtStart(_gradient);
        Row f = EvaluateAtStart(Snapshot.Maturity / 2);
        for (int j = 0; j < linear.Shift.Length; j++)
            Rows.AddScaled(-linear.Shift[j], _gradient[j], f);
        for (int i = 0; i < Points; i++)
            steepest = double.MaxNumber(steepest, Math.Abs(f[i] - f[i - (i % PerY)]));
        return steepest * Snapshot.Maturity / terminal.Deviation;
    }

    private static double Agreed(double small, double large) =>
        double.IsFinite(large) && Math.Abs(small - large) <= SlopeAgreement * Math.Abs(large) ? large : 0;

    // The values of a system share one transition, so a slope in Z cannot become its drift, and is carried as a kink's is.
    private LinearPart FindOwnLinearPart(in Analysis analysis)
    {
        _y.Clear();
        _gradient.Clear();
        double growth = Slopes(_y).Odd, transport = 0;

        // A rate that is not finite is left for the sweep to meet and report.
        bool isWhole = functions.DriverTraits.DiscountsAtOneRate && double.IsFinite(Rows.Magnitude(_values));
        bool isShifted = false;
        for (int j = 0; j < Dimension && _transition.TakesExtraDrift && functions.DriverReadsGradient; j++)
        {
            (_shift[j], double even) = Slopes(_gradient[j]);
            (even, _shift[j]) = Snapshot.Kind.IsSystem ? (Math.Abs(even) + Math.Abs(_shift[j]), 0) : (even, _shift[j]);
            (transport, isShifted) = (Math.Max(transport, Math.Abs(even)), isShifted || _shift[j] != 0);
        }

        isWhole |= IsLinearInGradient && double.IsFinite(Rows.Magnitude(_values));
        var linear = new LinearPart(growth, isShifted ? _shift : default, transport, isWhole);
        bool isStepwise = functions.DriverTraits.DiscountsStepwise && (analysis.Cautions & Cautions.TooManySwitches) == 0;
        return isStepwise ? ByPeriod(linear) : linear;
    }

    private DriverLimits FindOwnLimits(in Analysis analysis)
    {
        // Z is tried at this many times its usual size, and at that many times again.
        const double Factor = 10;

        // Shares of the terminal value's size: a Y that is just negative, and a second difference that is only rounding.
        const double JustNegative = -1e-9, Rounding = 1e-9;
        const int AtLeastY = 5, AtNegativeY = 6;
        TerminalScale terminal = analysis.Terminal;
        double z = Factor * (terminal.Deviation > 0 ? terminal.Deviation : 1) / Math.Sqrt(Snapshot.Maturity);
        ReadOnlySpan<double> trialZ = [0, z, -z, Factor * z, -Factor * z, 0, 0, 0];
        _y.Fill(terminal.Magnitude);
        (_y[AtLeastY], _y[AtNegativeY]) = (DriverLimits.LeastY, JustNegative * (terminal.Magnitude + 1));
        for (int j = 0; j < Dimension; j++)
            trialZ.CopyTo(_gradient[j]);
        _transition.ZToGradientAtStart(_gradient);
        ReadOnlySpan<double> f = EvaluateAtStart(Snapshot.Maturity / 2);

        double near = Math.Abs(f[1] + f[2] - (2 * f[0])) / (2 * z * z);
        double far = Math.Abs(f[3] + f[4] - (2 * f[0])) / (2 * Factor * Factor * z * z);
        bool isSuperlinear = far > near / 2 && near * z * z > Rounding * (Math.Abs(f[1]) + terminal.Magnitude);
        bool needsPositiveY = !analysis.MayBeNegative && double.IsNaN(f[AtNegativeY]) && f[AtLeastY] > -Tiny.Number * Tiny.Number;
        return new DriverLimits(isSuperlinear ? near / Dimension : 0, needsPositiveY, analysis.Jumps.OfDriver, analysis.Jumps.HasOthers);
    }

    private LinearPart ByPeriod(in LinearPart linear)
    {
        if (_growthByPeriod.Length < _times.Periods * Snapshot.Values.Length)
            _growthByPeriod = new double[2 * _times.Periods * Snapshot.Values.Length];
        Memory<double> growths = _growthByPeriod.AsMemory(functions.Subject * _times.Periods, _times.Periods);
        _y.Fill(1);
        double total = 0;
        for (int period = 0; period < _times.Periods; period++)
        {
            (double from, double to) = (_times[period].Time, _times[period + 1].Time);
            total += (to - from) * (growths.Span[period] = EvaluateAtStart((from + to) / 2)[0]);
        }

        return double.IsFinite(total)
            ? linear with { Growth = total / _times.Maturity, IsWhole = true, GrowthByPeriod = growths }
            : linear;
    }

    private bool IsProportional(double time, RowBlock states, double y, double slope)
    {
        // The gradient varies from entry to entry, so that its components cannot cancel.
        const int Period = 7;
        const double Variation = 0.1, Rounding = 1e-10;
        _y.Fill(y);
        Span<double> gradient = _gradient;
        for (int i = 0; i < gradient.Length; i++)
            gradient[i] = slope * (1 + (Variation * (i % Period)));
        functions.Driver(time, states, _y, _gradient, _values);
        for (int i = 0; i < Points; i++)
        {
            double allowed = Rounding * (Math.Abs(y) + Math.Abs(slope)) * (1 + Math.Abs(_valuesAtOne[i]));
            if (!(Math.Abs(_values[i] - (_valuesAtOne[i] * y)) <= allowed))
                return false;
        }

        return true;
    }

    // The mean and half the difference of the slopes on each side of 0; each is 0 unless both scales agree on it.
    private (double Odd, double Even) Slopes(Row argument)
    {
        ReadOnlySpan<double> trials = [Small, -Small, Large, -Large, 0, 0, 0, 0];
        trials.CopyTo(argument);
        ReadOnlySpan<double> f = EvaluateAtStart(Snapshot.Maturity / 2);
        argument.Clear();
        return (
            Agreed((f[0] - f[1]) / (2 * Small), (f[2] - f[3]) / (2 * Large)),
            Agreed((f[0] + f[1] - (2 * f[4])) / (2 * Small), (f[2] + f[3] - (2 * f[4])) / (2 * Large)));
    }

    private Row EvaluateAtStart(double time)
    {
        _start.Broadcast(Snapshot.Start);
        functions.Driver(time, _start, _y, _gradient, _values);
        return _values;
    }
}
