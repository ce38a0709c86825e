namespace FastBsde.Processes;

/// <summary>
/// Stands in for a state whose drift and volatility the solution decides. It has the widest that the equation gives them where the
/// solution is like the terminal value. It only places the knots and sets the scales, so these owe nothing to a volatility that cancels.
/// </summary>
internal sealed class EnvelopeTransition : EulerTransition
{
    private const int MostPoints = 256;

    // The terminal value's derivatives are taken over this share of a component's scale, and no scale is below a share of the start's.
    private const double Arm = 0.05, LeastScale = 1e-9;

    private const double Nudge = 1e-4;

    // Drifts that differ count as a volatility that gets as far in this many standard deviations.
    private const double Deviations = 4;

    private readonly Evaluator _functions = new(isTrial: true);
    private readonly Hamiltonian _hamiltonian;
    private Coefficients _model;
    private Jet _jet;
    private RowBlock _centres, _arms, _curvatures, _leastDrifts, _scratch;
    private Row _ownVolatility;

    public EnvelopeTransition() => _hamiltonian = new Hamiltonian(_functions);

    public override bool StandsIn => true;

    public override bool VariesInTime => base.VariesInTime || Snapshot.Driver.Traits.DependsOnTime;

    public override ReadOnlySpan<double> OwnStartVolatility(double value)
    {
        (RowBlock start, Row y, Coefficients model) = (_centres.Narrowed(Lanes.Padding), _jet.Y[..Lanes.Padding], _model.Narrowed(Lanes.Padding));
        start.Broadcast(Snapshot.Start);
        y.Fill(value);
        _functions.Coefficients(0, start, model, y);
        model.Volatility.AsSpan2D().GetColumn(0).CopyTo(_ownVolatility.Span);
        return _ownVolatility;
    }

    public override void WriteCoefficients(Row scratch, double time, RowBlock state, in Coefficients target)
    {
        int count = state.Width;
        var site = new Site(time, state, _jet.Narrowed(count), _model.Narrowed(count));
        (RowBlock leastDrifts, RowBlock mostDrifts, RowBlock diffusions) = (_leastDrifts.Narrowed(count), target.Drift, target.Volatility);
        leastDrifts.All.Fill(double.PositiveInfinity);
        mostDrifts.All.Fill(double.NegativeInfinity);
        diffusions.All.Fill(double.NegativeInfinity);
        if (!Snapshot.Kind.IsCoupled)
            _functions.Coefficients(time, state, site.Model);
        for (int subject = 0; subject < Snapshot.Values.Length; subject++)
        {
            _functions.Subject = subject;
            ReadTerminal(site);
            Widen(site, gammaSign: 1, leastDrifts, target);
            if (Snapshot.Kind.ReadsGamma)
                Widen(site, gammaSign: -1, leastDrifts, target);
        }

        Lanes.Run(new FinishKernel(site.Model, leastDrifts.All, target, Math.Sqrt(Snapshot.Maturity) / Deviations));
    }

    protected override void Reserve(Arena arena)
    {
        const int ScratchRows = 4;
        base.Reserve(arena);
        _functions.Reserve(arena, new Equation(this), MostPoints);
        _hamiltonian.Reserve(arena, Snapshot, MostPoints);
        (_model, _jet) = (new Coefficients(arena, Dimension, MostPoints), new Jet(arena, Dimension, MostPoints));
        (_centres, _arms) = (arena.Take(Dimension, MostPoints), arena.Take(Dimension, MostPoints));
        (_curvatures, _leastDrifts) = (arena.Take(Dimension, MostPoints), arena.Take(Dimension, MostPoints));
        (_scratch, _ownVolatility) = (arena.Take(ScratchRows, MostPoints), arena.Take(Dimension));
    }

    protected override void WriteCoefficients(Evaluator functions, double time, RowBlock state, in Coefficients target) =>
        WriteCoefficients(scratch: default, time, state, target);

    // Fills Y and delta, and a size of gamma that is above 0.
    private void ReadTerminal(in Site site)
    {
        (int count, Row y) = (site.State.Width, site.Jet.Y);
        (RowBlock centres, RowBlock arms, RowBlock scratch) = (_centres.Narrowed(count), _arms.Narrowed(count), _scratch.Narrowed(count));
        for (int j = 0; j < Dimension; j++)
            PlaceArms(j, site.State[j], centres[j], arms[j]);
        TerminalAt(centres, y);
        for (int j = 0; j < Dimension; j++)
        {
            (Row above, Row below, Row curvature) = (scratch[0], scratch[1], _curvatures.Narrowed(count)[j]);
            Rows.AddScaled(1, arms[j], centres[j]);
            TerminalAt(centres, above);
            Rows.AddScaled(-2, arms[j], centres[j]);
            TerminalAt(centres, below);
            Rows.AddScaled(1, arms[j], centres[j]);
            Lanes.Run(new DerivativeKernel(below, y, above, arms[j], site.Jet.Delta[j], curvature));
        }
    }

    private void PlaceArms(int component, Row states, Row centres, Row arms)
    {
        double bound = Snapshot.LowerBound[component], size = Snapshot.Start[component] is not 0 and double start ? Math.Abs(start) : 1;
        bool isBounded = double.IsFinite(bound);
        Rows.Affine(states, 1, isBounded ? -bound : 0, arms);
        Rows.Map(default(AbsOp), arms, arms);
        Rows.Clamp(arms, isBounded ? LeastScale * size : size, double.PositiveInfinity, arms);
        Rows.Scale(arms, Arm, arms);
        Rows.Affine(arms, 2, bound, centres);
        Rows.Max(centres, states, centres);
    }

    private void TerminalAt(RowBlock states, Row values)
    {
        _functions.Terminal(states, values);
        Rows.Map(default(FiniteOrOp), values, _jet.CrossGamma, values);
    }

    // The target has the greatest drifts and diffusions so far.
    private void Widen(in Site site, double gammaSign, RowBlock leastDrifts, in Coefficients target)
    {
        (RowBlock scratch, RowBlock curvatures) = (_scratch.Narrowed(site.State.Width), _curvatures.Narrowed(site.State.Width));
        (Row values, Row nudges, var slopes) = (scratch[0], scratch[1], new Sides(scratch[2], scratch[3]));
        Rows.Scale(curvatures, gammaSign, site.Jet.Gamma);
        _hamiltonian.Evaluate(site, values);
        for (int j = 0; j < Dimension; j++)
        {
            Rows.Scale(curvatures[j], Nudge, nudges);
            _hamiltonian.SlopesInGamma(site, j, values, nudges, slopes);
            Rows.Map(new ExtremeOp(sign: 1), slopes.Greater, target.Volatility[j], target.Volatility[j]);

            Rows.Multiply(nudges, _arms.Narrowed(nudges.Length)[j], nudges);
            _hamiltonian.SlopesInDelta(site, j, values, nudges, slopes);
            Rows.Map(new ExtremeOp(sign: 1), slopes.Greater, target.Drift[j], target.Drift[j]);
            Rows.Map(new ExtremeOp(sign: -1), slopes.Lesser, leastDrifts[j], leastDrifts[j]);
        }
    }

    /// <summary>x if it is finite, and else y.</summary>
    private readonly struct FiniteOrOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(x), double.MaxValue, x, y);
    }

    /// <summary>x if it is finite and further in one direction, and else y.</summary>
    private readonly struct ExtremeOp(double sign) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(y * sign, x * sign, default(FiniteOrOp).Apply(x, y), y);
    }

    private readonly struct DerivativeKernel(Row below, Row values, Row above, Row arms, Row slopes, Row curvatures) : IKernel
    {
        // Where the value is 0, this stands in for its size.
        private const double LeastSize = 1e-12;

        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < slopes.Length; i += TV.Count)
            {
                TV low = Lanes.Load<TV>(below, i), middle = Lanes.Load<TV>(values, i), high = Lanes.Load<TV>(above, i);
                TV perArm = 1.0 / Lanes.Load<TV>(arms, i), usual = (TV.Abs(low) + TV.Abs(high) + LeastSize) * (Arm * Arm / 2);
                Lanes.Store((high - low) * perArm * 0.5, slopes, i);
                Lanes.Store((TV.Abs(high + low - (middle * 2.0)) + usual) * perArm * perArm, curvatures, i);
            }
        }
    }

    /// <summary>Where the driver was defined at no trial, the model's own coefficients stand.</summary>
    private readonly struct FinishKernel(Coefficients model, Row leastDrifts, Coefficients target, double volatilityPerDrift) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < leastDrifts.Length; i += TV.Count)
            {
                TV ownDrift = Lanes.Load<TV>(model.Drift.All, i), own = Lanes.Load<TV>(model.Volatility.All, i);
                TV least = default(FiniteOrOp).Apply(Lanes.Load<TV>(leastDrifts, i), ownDrift);
                TV most = default(FiniteOrOp).Apply(Lanes.Load<TV>(target.Drift.All, i), ownDrift);
                TV variance = default(FiniteOrOp).Apply(Lanes.Load<TV>(target.Volatility.All, i) * 2.0, own * own);
                TV volatility = TV.Sqrt(TV.IfLess(variance, 0.0, own * own, variance));
                Lanes.Store((least + most) * 0.5, target.Drift.All, i);
                Lanes.Store(TV.Fma(most - least, volatilityPerDrift / 2, volatility), target.Volatility.All, i);
            }
        }
    }
}
