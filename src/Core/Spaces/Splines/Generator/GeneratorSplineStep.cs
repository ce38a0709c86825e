using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A spline's expectation from the model's generator. Fitted by least squares, the coefficients obey M c' = A c, and the step is the
/// start of the exponential's Laguerre series in one <see cref="Resolvent"/>. It is of third order, it damps kinks at any length, and one
/// real factor serves steps of many lengths. Coefficients that vary with time are read in the middle of a step, which is of second order.
/// </summary>
internal sealed class GeneratorSplineStep : IBarrierStep
{
    private const int Terms = 4;

    // The resolvent's length, as a share of the step's, must be from 0.2237 to 0.57 for stability. The least is the most accurate. Unequal
    // steps share lengths that fall from the longest step's by the second factor.
    private const double BestShare = 0.225, LengthFactor = 2.5;

    // Lengths that differ by less than this share use the same factor.
    private const double SameLength = 1e-9;

    // Measured costs, in nanoseconds: of a point's fits, of a function's assembly, and of one entry of the factor in a solve and for
    // each of its half-width in factorising.
    private const double PointCost = 8, AssemblyCost = 300, EntryCost = 0.25, FactorCost = 0.07;

    private readonly Transition _transition;
    private readonly StretchedKnots _knots;
    private readonly SplineJumps _jumps = new();
    private readonly GeneratorAxes _axes = new();
    private readonly RippleFilter[] _filters = [new(), new()];
    private readonly GeneratorMatrix _generator;
    private readonly Resolvent _resolvent;
    private Mesh _mesh = null!;
    private TimeGrid _grid = null!;
    private Row _term, _sum, _source, _sourceSlope, _forced;
    private double _factoredLength;
    private int _assembledNode;

    public GeneratorSplineStep(Transition transition)
    {
        (_transition, _knots) = (transition, new StretchedKnots(transition, isForGenerator: true));
        _generator = new GeneratorMatrix(transition, _axes);
        _resolvent = new Resolvent(_axes, _generator);
    }

    public KnotMap Knots => _knots;

    private bool VariesWithinPeriods => _transition.Snapshot.Coefficients.Traits.MayVaryBetweenSwitches;

    /// <summary>About the memory of the factor for a plane.</summary>
    public static double FactorBytes(MeshSize size) => 2.0 * sizeof(double) * size.Functions * HalfWidthOf(size);

    public double Cost(MeshSize size, int steps, int stepLengths)
    {
        double halfWidth = HalfWidthOf(size), factors = VariesWithinPeriods ? steps : Math.Min(stepLengths, steps);
        double step = (PointCost * size.Points) + (Terms * EntryCost * 2 * halfWidth * size.Functions);
        double factor = size.Functions * (AssemblyCost + (FactorCost * 2 * halfWidth * halfWidth));
        return (steps * step) + (factors * factor) + SplineJumps.Cost(_transition.Snapshot, size, steps);
    }

    public void Reserve(in SweepSetup setup, Mesh mesh, int paths)
    {
        (_mesh, _grid) = (mesh, setup.Grid);
        _axes.Reserve(setup.Arena, mesh);
        for (int axis = 0; axis < mesh.Dimension; axis++)
            _filters[axis].Reserve(setup.Arena, mesh, axis);
        _generator.Reserve(setup.Arena);
        _resolvent.Reserve(setup.Arena);
        _jumps.Reserve(setup, mesh);
        (_term, _sum) = (setup.Arena.Take(_resolvent.Length), setup.Arena.Take(_resolvent.Length));
        int forced = setup.Equation.Snapshot.Contract.HasBarriers ? _resolvent.Length : 0;
        (_source, _sourceSlope, _forced) = (setup.Arena.Take(forced), setup.Arena.Take(forced), setup.Arena.Take(forced));
    }

    public void PrepareMesh()
    {
        for (int axis = 0; axis < _mesh.Dimension; axis++)
        {
            _axes[axis].Prepare(_knots.Map(axis), _knots.EndsAtBound(axis), _transition.Reflects(axis));
            _axes[axis].IsBarrier = (_knots.BarrierAt(axis, isUpper: false) is not null, _knots.BarrierAt(axis, isUpper: true) is not null);
            _filters[axis].Prepare(_transition.Snapshot.Maturity);
        }

        _resolvent.Prepare();
        if (!_knots.HasBarrier)
            _jumps.Prepare(_knots);
        _assembledNode = -1;
    }

    public void StepBack(int node, Row next, Row value)
    {
        double length = Factor(node);
        _resolvent.Gather(_mesh.AsRows(_jumps.Apply(next, _grid.Step(node))), _term);
        SumSeries(_grid.Step(node), length, hasSource: false, value);
    }

    public void StepBack(int node, Row next, Row source, Row sourceSlope, Row value)
    {
        double length = Factor(node);
        _resolvent.Gather(_mesh.AsRows(next), _term);
        _resolvent.Gather(_mesh.AsRows(source), _source);
        _resolvent.Gather(_mesh.AsRows(sourceSlope), _sourceSlope);
        SumSeries(_grid.Step(node), length, hasSource: true, value);
    }

    public void AfterJump(Row coefficients, Row rates) => _jumps.TimesIntensity(coefficients, rates);

    private static int HalfWidthOf(MeshSize size) =>
        Lanes.Pad(Resolvent.HalfWidthFor(Math.Min(size.First, size.Second) + SplineAxis.Support - 1, size.Second > 0));

    private void SumSeries(double step, double length, bool hasSource, Row value)
    {
        Resolve(0, length, hasSource).CopyTo(_term);
        _term.CopyTo(_sum);
        (double earlier, double laguerre, double ratio) = (0, 1, step / length);
        for (int n = 1; n < Terms; n++)
        {
            (earlier, laguerre) = (laguerre, ((((2 * n) - 1 - ratio) * laguerre) - ((n - 1) * earlier)) / n);
            Rows.AddScaled(-1, Resolve(n, length, hasSource), _term);
            Rows.AddScaled(laguerre, _term, _sum);
        }

        _resolvent.Scatter(_sum, _mesh.AsRows(value));
        for (int axis = 0; axis < _mesh.Dimension; axis++)
            _filters[axis].Apply(value, step);
    }

    // A source and its slope are two more unknowns of the series, which it carries in closed form. These are their weights in each term.
    private Row Resolve(int term, double length, bool hasSource)
    {
        ReadOnlySpan<double> ofSource = [1, 1, 0], ofSlope = [1, 2, -1];
        if (!hasSource || term >= ofSource.Length)
            return _resolvent.Apply(_term);
        Rows.Mix(ofSource[term] * length, _source, ofSlope[term] * length * length, _sourceSlope, _forced);
        Rows.AddScaled(1, _term, _forced);
        return _resolvent.Apply(_forced);
    }

    // One step may be taken for several values, and a mesh may be left out of some steps.
    private bool NeedsAssembly(int node)
    {
        if (_assembledNode < 0 || !_transition.VariesInTime || node == _assembledNode)
            return _assembledNode < 0;
        bool isStale = VariesWithinPeriods || node > _assembledNode;
        for (int later = node + 1; later <= _assembledNode && !isStale; later++)
            isStale = _grid.IsJump(later);
        return isStale;
    }

    // Returns the length of the resolvent that is ready for the step.
    private double Factor(int node)
    {
        if (NeedsAssembly(node))
        {
            _generator.Assemble((_grid[node] + _grid[node + 1]) / 2);
            _factoredLength = 0;
        }

        _assembledNode = node;

        double step = _grid.Step(node), falls = Math.Floor(Math.Log(_grid.LongestStep / step, LengthFactor));
        double length = BestShare * (_grid.IsEven || VariesWithinPeriods ? step : _grid.LongestStep / Math.Pow(LengthFactor, falls));
        if (Math.Abs(length - _factoredLength) > SameLength * length)
            _resolvent.Factor(_factoredLength = length);
        return _factoredLength;
    }
}
