using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>
/// The exact step of Gaussian coordinates that revert to a mean, jump, or have coefficients that vary with time. A step's mean and
/// covariance are integrals over it, which are taken piece by piece between the coefficients' switches.
/// </summary>
internal sealed class IntegratedTransition : GaussianTransition
{
    // What varies smoothly is integrated by a Gauss rule of this order, on pieces of at most this share of the maturity.
    private const int SmoothNodes = 3, PiecesInHorizon = 16;

    private readonly Switches _switches = new();
    private bool _needsCovariance;

    public override bool VariesInTime => Snapshot.Coefficients.Traits.DependsOnTime;

    public override bool IsExactInTime => !Snapshot.Coefficients.Traits.MayVaryBetweenSwitches;

    public override Func<Transition> Factory => static () => new IntegratedTransition();

    public override long StepScratchLength => ScratchLength;

    protected override long ScratchLength => base.ScratchLength + StepMoments.LengthFor(Dimension, Snapshot.Correlation.IsCorrelated);

    private ReadOnlySpan<Component> Components => Snapshot.Components;

    public override GaussianStep StepOfFirst(double time, double length) => Integrate(time, length, Scratch).Of(0);

    public override GaussianCourse CourseOfFirst()
    {
        var course = default(GaussianCourse);
        double mean = Origin[0], deviation = 0, variance = 0, maturity = Snapshot.Maturity;
        for (double from = 0, to; from < maturity; from = to)
        {
            to = Math.Min(NextSwitch(from, maturity), from + (maturity / PiecesInHorizon));
            GaussianStep step = StepOfFirst(from, to - from);
            (mean, deviation) = ((step.Decay * mean) + step.Shift, double.Hypot(step.Decay * deviation, step.Deviation));
            variance += step.Deviation * step.Deviation * (to - from) / StepMoments.Lasting(2 * Components[0].Reversion, to - from);
            var moved = new Interval(mean - Origin[0], mean - Origin[0]);
            course = new(course.Excursion.Hull(moved), Math.Max(course.Deviation, deviation), Math.Sqrt(variance / maturity));
        }

        return course;
    }

    public override bool NeedsStateFor(Traits driver) => true;

    public override void LoadCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients coefficients, bool withDrift)
    {
        functions.Coefficients(time, state, coefficients);
        if (IsLogarithmic)
            Rows.Map(new RatioOrZeroOp(0), coefficients.Volatility, state, coefficients.Volatility);
    }

    public override void Shake(in PathStep step, RowBlock increments, RowBlock noise)
    {
        StepMoments moments = Integrate(step.Time, step.Length, step.Scratch);
        double perRoot = 1 / Math.Sqrt(step.Length);
        if (moments.HasOwnCorrelation)
        {
            moments.Correlate(increments, perRoot, noise);
            return;
        }

        RowBlock correlated = Snapshot.Correlation.Correlate(increments, noise);
        for (int j = 0; j < noise.Height; j++)
            Rows.Scale(correlated[j], moments.Of(j).Deviation * perRoot, noise[j]);
    }

    public override void Score(in PathStep step, RowBlock increments, RowBlock scores)
    {
        StepMoments moments = Integrate(step.Time, step.Length, step.Scratch);
        Rows.Scale(increments, 1 / Math.Sqrt(step.Length), scores);
        if (moments.HasOwnCorrelation)
            moments.SolveTransposed(scores);
        else
            Snapshot.Correlation.ToCorrelated(scores);
        for (int j = 0; j < scores.Height; j++)
        {
            (double decay, _, double deviation) = moments.Of(j);
            Rows.Scale(scores[j], moments.HasOwnCorrelation ? decay : deviation > 0 ? decay / deviation : 0, scores[j]);
        }
    }

    public override double Decay(int component, double length) => Math.Exp(-Components[component].Reversion * length);

    public override double UsualDeviation(int component) =>
        Math.Abs(StartVolatility[component]) * Math.Sqrt(StepMoments.Lasting(2 * Components[component].Reversion, Snapshot.Maturity));

    public override void FinishStep(in PathStep step, RowBlock noise, RowBlock coordinates)
    {
        var moments = new StepMoments(step.Scratch, Dimension, withCovariance: false);
        for (int j = 0; j < coordinates.Height; j++)
            Rows.Affine(coordinates[j], moments.Of(j).Decay, moments.Of(j).Shift, coordinates[j]);
        Rows.AddScaled(1, noise, coordinates);
    }

    public override void NextLaw(in PathStep step, RowBlock coordinates, RowBlock mean, RowBlock deviation)
    {
        GaussianStep law = Integrate(step.Time, step.Length, step.Scratch).Of(0);
        Rows.Affine(coordinates, law.Decay, law.Shift, mean);
        deviation.All.Fill(law.Deviation);
    }

    protected override void ReadStart(Span<double> origin, Span<double> drift, Span<double> volatility)
    {
        base.ReadStart(origin, drift, volatility);
        _switches.Reset(Snapshot.Maturity, Snapshot.Elapsed);
        Snapshot.Coefficients.ListSwitches(_switches);
        _switches.Merge();
        _needsCovariance = false;
        foreach (Component component in Components)
            _needsCovariance |= component.Reversion != Components[0].Reversion;
    }

    // The first switch that is clear of both times, or else the later time.
    private double NextSwitch(double from, double to)
    {
        double slack = 10 * Limits.TimeResolution * Snapshot.Maturity, next = _switches.FirstAfter(from + slack);
        return next < to - slack ? next : to;
    }

    // Components keep their drivers' correlations over a step only if their noise is spread over it alike.
    private StepMoments Integrate(double time, double length, Row scratch)
    {
        double end = time + length, longest = IsExactInTime ? length : Snapshot.Maturity / PiecesInHorizon;
        bool isAlike = !_needsCovariance && IsExactInTime && NextSwitch(time, end) == end;
        var moments = new StepMoments(scratch, Dimension, withCovariance: Snapshot.Correlation.IsCorrelated && !isAlike);
        Row forFunctions = scratch[(int)StepMoments.LengthFor(Dimension, Snapshot.Correlation.IsCorrelated)..];
        ReadOnlySpan<(double Node, double Weight)> rule = GaussLegendre.Rule(IsExactInTime ? 1 : SmoothNodes);
        moments.Begin();
        for (double from = time, to; from < end; from = to)
        {
            to = NextSwitch(from, end);
            to = to - from > 2 * longest ? from + longest : to;
            for (int node = 0; node < rule.Length; node++)
            {
                ReadCoefficients(double.Lerp(from, to, rule[node].Node), forFunctions, moments.Drift(node), moments.Volatility(node));
                for (int j = 0; j < Dimension; j++)
                    moments.Drift(node)[j] += ExtraDrift[j] + (Components[j].Reversion * Origin[j]);
            }

            moments.Extend(Components, rule, to - from);
        }

        moments.Finish(Snapshot.Correlation);
        return moments;
    }
}
