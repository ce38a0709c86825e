using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The generator's coefficients in positions, on one line of points along the inner axis.</summary>
/// <remarks>
/// On an edge the value is taken as straight across it, so the noise across it drops out. That is exact on a bound at which the
/// volatility vanishes. A reflecting edge has the flux that cancels the equations' boundary term, which makes the slope 0 there.
/// </remarks>
internal sealed class GeneratorTerms(Transition transition, GeneratorAxes axes)
{
    // Where the drift leads out through a reflecting edge, this share of it adds to the flux, which keeps a thin layer stable.
    private const double FluxPerDrift = 0.5;

    private RowBlock _states;
    private Coefficients _coefficients;
    private Row _outerSlopes, _outerCurvatures, _functionScratch;

    /// <summary>The drift of each component's position, in knots a year.</summary>
    public RowBlock Drift => _coefficients.Drift;

    /// <summary>Their volatility.</summary>
    public RowBlock Volatility => _coefficients.Volatility;

    private int Inner => axes.InnerIndex;

    private int Outer => axes.OuterIndex;

    private bool IsPlane => axes.IsPlane;

    public void Reserve(Arena arena)
    {
        int points = Lanes.Pad(axes.Inner.Points);
        _states = arena.Take(transition.Dimension, points);
        _coefficients = new Coefficients(arena, transition.Dimension, points);
        (_outerSlopes, _outerCurvatures) = (arena.Take(points), arena.Take(points));
        _functionScratch = arena.Take(transition.Snapshot.ScratchLength(points));
    }

    /// <summary>Takes the line through a point of the outer axis, if there is one.</summary>
    public void Load(double time, int outerPoint)
    {
        GeneratorAxis inner = axes.Inner, outer = axes.Outer;
        bool isOuterEdge = IsPlane && (outerPoint == 0 || outerPoint == outer.Points - 1);
        if (!TryEvaluate(time, outerPoint) && isOuterEdge)
            TryEvaluate(time, Math.Clamp(outerPoint, 1, outer.Points - 2));
        Failures.CheckFinite("drift", time, _states, Drift);
        Failures.CheckFinite("volatility", time, _states, Volatility);
        transition.IncludeExtraDrift(_states, Drift);
        SplineJumps.Compensate(transition.Snapshot, _states, Drift);

        int last = inner.Points - 1;
        (double lower, double upper) = (EdgeTerm(Inner, 0, at: 0), EdgeTerm(Inner, last, at: last));
        Lanes.Run(new ToPositions(Drift[Inner], Volatility[Inner], inner.Slopes, inner.Curvatures));
        (Drift[Inner][0], Volatility[Inner][0], Drift[Inner][last], Volatility[Inner][last]) = (lower, 0, upper, 0);
        if (IsPlane)
            ConvertOuter(outerPoint, isOuterEdge);
        HoldBarriers(outerPoint);
    }

    // Nothing moves on a barrier. Where it meets a reflecting edge the flux stays, since that point has no other equation.
    private void HoldBarriers(int outerPoint)
    {
        GeneratorAxis inner = axes.Inner, outer = axes.Outer;
        bool isOnOuter = IsPlane && (outerPoint == 0 ? outer.IsBarrier.Lower : outerPoint == outer.Points - 1 && outer.IsBarrier.Upper);
        for (int point = 0; point < inner.Points; point += isOnOuter ? 1 : inner.Points - 1)
        {
            if (!isOnOuter && !(point == 0 ? inner.IsBarrier.Lower : inner.IsBarrier.Upper))
                continue;
            for (int j = 0; j < Drift.Height; j++)
            {
                bool isFlux = j == Inner ? point == 0 && inner.ReflectsBelow : outerPoint == 0 && outer.ReflectsBelow;
                (Drift[j][point], Volatility[j][point]) = (isFlux ? Drift[j][point] : 0, 0);
            }
        }
    }

    // A model need not be defined on an edge itself. The nearest point then stands in.
    private bool TryEvaluate(double time, int outerPoint)
    {
        axes.Inner.States.CopyTo(_states[Inner]);
        if (IsPlane)
            _states[Outer].Fill(axes.Outer.States[outerPoint]);
        Evaluator.Coefficients(transition.Snapshot, _functionScratch, time, _states, _coefficients);
        if (double.IsFinite(Rows.Magnitude(Drift) + Rows.Magnitude(Volatility)))
            return true;
        int last = axes.Inner.Points - 1;
        foreach (RowBlock rows in (ReadOnlySpan<RowBlock>)[Drift, Volatility])
        {
            for (int j = 0; j < rows.Height; j++)
            {
                rows[j][0] = double.IsFinite(rows[j][0]) ? rows[j][0] : rows[j][1];
                rows[j][last..].Fill(double.IsFinite(rows[j][last]) ? rows[j][last] : rows[j][last - 1]);
            }
        }

        return double.IsFinite(Rows.Magnitude(Drift) + Rows.Magnitude(Volatility));
    }

    private void ConvertOuter(int point, bool isEdge)
    {
        (GeneratorAxis inner, GeneratorAxis outer) = (axes.Inner, axes.Outer);
        if (isEdge)
        {
            for (int i = 0; i < inner.Points; i++)
                Drift[Outer][i] = EdgeTerm(Outer, point, at: i);
            Volatility[Outer].Clear();
        }
        else
        {
            _outerSlopes.Fill(outer.Slopes[point]);
            _outerCurvatures.Fill(outer.Curvatures[point]);
            Lanes.Run(new ToPositions(Drift[Outer], Volatility[Outer], _outerSlopes, _outerCurvatures));
        }

        // A flux is all that its points hold.
        if (inner.ReflectsBelow)
            Drift[Outer][0] = Volatility[Outer][0] = 0;
        if (point == 0 && outer.ReflectsBelow)
        {
            Drift[Inner].Clear();
            Volatility[Inner].Clear();
        }
    }

    // The factor on the slope across an edge. A drift that leads off the knots is kept as far as the noise keeps it stable, or while it
    // moves the state by under a knot in all; so a straight value stays exact.
    private double EdgeTerm(int component, int point, int at)
    {
        GeneratorAxis axis = axes[component];
        double drift = Drift[component][at] * axis.Slopes[point], volatility = Volatility[component][at] * axis.Slopes[point];
        double diffusion = volatility * volatility / 2, mostOutward = diffusion + (1 / transition.Snapshot.Maturity);
        return point > 0 ? Math.Min(drift, mostOutward)
            : axis.ReflectsBelow ? diffusion + (FluxPerDrift * Math.Max(-drift - diffusion, 0))
            : Math.Max(drift, axis.EndsAtBound ? 0 : -mostOutward);
    }

    /// <summary>Itô's formula.</summary>
    private readonly struct ToPositions(Row drift, Row volatility, Row slopes, Row curvatures) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < drift.Length; i += TV.Count)
            {
                TV noise = Lanes.Load<TV>(volatility, i), slope = Lanes.Load<TV>(slopes, i);
                Lanes.Store(TV.Fma(noise * Lanes.Load<TV>(curvatures, i), noise * 0.5, Lanes.Load<TV>(drift, i) * slope), drift, i);
                Lanes.Store(noise * slope, volatility, i);
            }
        }
    }
}
