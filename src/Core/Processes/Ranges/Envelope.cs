namespace FastBsde.Processes;

/// <summary>One of a problem's terminal values at a state, with its slope and the size of its curvature along one axis.</summary>
internal readonly record struct FarValue(int Subject, int Axis, double State, double Y, double Slope, double Curvature);

/// <summary>
/// Finds the widest drift and volatility that an equation gives a block of states, over several guesses at its solution. Call
/// <see cref="Begin"/>, take the guesses, and <see cref="Finish"/>.
/// </summary>
internal sealed class Envelope
{
    public const int MostPoints = 256;

    /// <summary>Drifts that differ count as a volatility that gets as far in this many standard deviations.</summary>
    public const double Deviations = 4;

    // The terminal value's derivatives are taken over this share of a component's scale, and no scale is below a share of the start's.
    private const double Arm = 0.05, LeastScale = 1e-9;

    // A value that is straight is tried with this share of itself, over the square of the scale, as its curvature. More would make a
    // volatility that rises with gamma seem to grow without bound along a call's tail.
    private const double LeastCurvature = 1e-4;

    private const double Nudge = 1e-3;

    private readonly Hamiltonian _hamiltonian = new(new Evaluator(isTrial: true));
    private Snapshot _snapshot = null!;
    private Coefficients _model, _target;
    private Jet _jet;
    private Site _site;
    private RowBlock _centres, _arms, _curvatures, _leastDrifts, _scratch;

    public Evaluator Functions => _hamiltonian.Functions;

    private int Dimension => _snapshot.Dimension;

    private int Count => _site.State.Width;

    public void Reserve(Arena arena, Transition transition)
    {
        const int ScratchRows = 4;
        _snapshot = transition.Snapshot;
        Functions.Reserve(arena, new Equation(transition), MostPoints);
        _hamiltonian.Reserve(arena, _snapshot, MostPoints);
        (_model, _jet) = (new Coefficients(arena, Dimension, MostPoints), new Jet(arena, Dimension, MostPoints));
        (_centres, _arms) = (arena.Take(Dimension, MostPoints), arena.Take(Dimension, MostPoints));
        (_curvatures, _leastDrifts) = (arena.Take(Dimension, MostPoints), arena.Take(Dimension, MostPoints));
        _scratch = arena.Take(ScratchRows, MostPoints);
    }

    /// <summary>Until the end, the target has the greatest drifts and diffusions so far.</summary>
    public void Begin(double time, RowBlock state, in Coefficients target)
    {
        (_site, _target) = (new Site(time, state, _jet.Narrowed(state.Width), _model.Narrowed(state.Width)), target);
        _leastDrifts.Narrowed(Count).All.Fill(double.PositiveInfinity);
        target.Drift.All.Fill(double.NegativeInfinity);
        target.Volatility.All.Fill(double.NegativeInfinity);
        if (!_snapshot.Kind.IsCoupled)
            Functions.Coefficients(time, state, _site.Model);
        for (int j = 0; j < Dimension; j++)
            PlaceArms(j, state[j], _centres.Narrowed(Count)[j], _arms.Narrowed(Count)[j]);
    }

    /// <summary>Guesses that each value is as it will be at maturity.</summary>
    public void TakeTerminalValues()
    {
        for (int subject = 0; subject < _snapshot.Values.Length; subject++)
        {
            Functions.Subject = subject;
            ReadTerminal();
            TakeSupposed(subject);
        }
    }

    /// <summary>
    /// Writes a guess for some of the points. It flattens where it spreads to states of a larger scale. Above a lower bound, it keeps its
    /// shape in the logarithm, and so also steepens the other way.
    /// </summary>
    public void Suppose(in FarValue value, int first, int count)
    {
        _site.Jet.Y.Slice(first, count).Fill(value.Y);
        double least = (Math.Abs(value.Y) + DerivativeKernel.LeastSize) * LeastCurvature * Arm * Arm;
        for (int j = 0; j < Dimension; j++)
        {
            double ownArm = j == value.Axis ? ArmAt(j, value.State) : 0;
            double steepest = double.IsFinite(_snapshot.LowerBound[j]) ? double.MaxValue : 1;
            Span<double> arms = _arms.Narrowed(Count)[j], slopes = _site.Jet.Delta[j], curvatures = _curvatures.Narrowed(Count)[j];
            for (int i = first; i < first + count; i++)
            {
                double factor = Math.Min(ownArm / arms[i], steepest);
                (slopes[i], curvatures[i]) = (factor * value.Slope, (factor * factor * value.Curvature) + (least / (arms[i] * arms[i])));
            }
        }
    }

    public void TakeSupposed(int subject)
    {
        Functions.Subject = subject;
        Widen(gammaSign: 1);
        if (_snapshot.Kind.ReadsGamma)
            Widen(gammaSign: -1);
    }

    public void Finish() =>
        Lanes.Run(new FinishKernel(_site.Model, _leastDrifts.Narrowed(Count).All, _target, Math.Sqrt(_snapshot.Maturity) / Deviations));

    // Fills Y and delta, and a size of gamma that is above 0.
    private void ReadTerminal()
    {
        (RowBlock centres, RowBlock arms, RowBlock scratch) = (_centres.Narrowed(Count), _arms.Narrowed(Count), _scratch.Narrowed(Count));
        TerminalAt(centres, _site.Jet.Y);
        for (int j = 0; j < Dimension; j++)
        {
            (Row above, Row below, Row curvature) = (scratch[0], scratch[1], _curvatures.Narrowed(Count)[j]);
            Rows.AddScaled(1, arms[j], centres[j]);
            TerminalAt(centres, above);
            Rows.AddScaled(-2, arms[j], centres[j]);
            TerminalAt(centres, below);
            Rows.AddScaled(1, arms[j], centres[j]);
            Lanes.Run(new DerivativeKernel(below, _site.Jet.Y, above, arms[j], _site.Jet.Delta[j], curvature));
        }
    }

    // A component's scale is its distance from an origin, but not less than some.
    private (double Origin, double Least) ScaleOf(int component)
    {
        double bound = _snapshot.LowerBound[component], size = _snapshot.Start[component] is not 0 and double start ? Math.Abs(start) : 1;
        return double.IsFinite(bound) ? (bound, LeastScale * size) : (0, size);
    }

    private double ArmAt(int component, double state)
    {
        (double origin, double least) = ScaleOf(component);
        return Arm * Math.Max(Math.Abs(state - origin), least);
    }

    private void PlaceArms(int component, Row states, Row centres, Row arms)
    {
        (double origin, double least) = ScaleOf(component);
        Rows.Affine(states, 1, -origin, arms);
        Rows.Map(default(AbsOp), arms, arms);
        Rows.Clamp(arms, least, double.PositiveInfinity, arms);
        Rows.Scale(arms, Arm, arms);
        Rows.Affine(arms, 2, _snapshot.LowerBound[component], centres);
        Rows.Max(centres, states, centres);
    }

    private void TerminalAt(RowBlock states, Row values)
    {
        Functions.Terminal(states, values);
        Rows.Map(default(FiniteOrOp), values, _jet.CrossGamma, values);
    }

    private void Widen(double gammaSign)
    {
        (RowBlock scratch, RowBlock curvatures) = (_scratch.Narrowed(Count), _curvatures.Narrowed(Count));
        (Row values, Row nudges, var slopes) = (scratch[0], scratch[1], new Sides(scratch[2], scratch[3]));
        Rows.Scale(curvatures, gammaSign, _site.Jet.Gamma);
        _hamiltonian.Evaluate(_site, values);
        for (int j = 0; j < Dimension; j++)
        {
            Rows.Scale(curvatures[j], Nudge, nudges);
            _hamiltonian.SlopesInGamma(_site, j, values, nudges, slopes);
            Rows.Map(new ExtremeOp(sign: 1), slopes.Greater, _target.Volatility[j], _target.Volatility[j]);

            Row leastDrifts = _leastDrifts.Narrowed(Count)[j];
            Rows.Multiply(nudges, _arms.Narrowed(Count)[j], nudges);
            _hamiltonian.SlopesInDelta(_site, j, values, nudges, slopes);
            Rows.Map(new ExtremeOp(sign: 1), slopes.Greater, _target.Drift[j], _target.Drift[j]);
            Rows.Map(new ExtremeOp(sign: -1), slopes.Lesser, leastDrifts, leastDrifts);
        }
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
        /// <summary>Where the value is 0, this stands in for its size.</summary>
        public const double LeastSize = 1e-12;

        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < slopes.Length; i += TV.Count)
            {
                TV low = Lanes.Load<TV>(below, i), middle = Lanes.Load<TV>(values, i), high = Lanes.Load<TV>(above, i);
                TV perArm = 1.0 / Lanes.Load<TV>(arms, i);
                TV usual = (TV.Abs(low) + TV.Abs(high) + LeastSize) * (LeastCurvature * Arm * Arm / 2);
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
