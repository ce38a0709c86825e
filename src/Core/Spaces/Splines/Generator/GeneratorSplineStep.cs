using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A spline's expectation from the model's generator. Fitted by least squares, the coefficients obey M c' = A c, and the step is the
/// start of the exponential's Laguerre series in one <see cref="Resolvent"/>. It is of third order, it damps kinks at any length, and one
/// real factor serves steps of many lengths. Coefficients that vary with time are read in the middle of a step, which is of second order.
/// </summary>
internal sealed class GeneratorSplineStep : ICoefficientStep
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
    private Row _term, _sum;
    private double _factoredLength;
    private bool _isAssembled;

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
    }

    public void PrepareMesh()
    {
        for (int axis = 0; axis < _mesh.Dimension; axis++)
        {
            _axes[axis].Prepare(_knots.Map(axis), _knots.EndsAtBound(axis), _transition.Reflects(axis));
            _filters[axis].Prepare(_transition.Snapshot.Maturity);
        }

        _resolvent.Prepare();
        _jumps.Prepare(_knots);
        _isAssembled = false;
    }

    public void StepBack(int node, Row next, Row value)
    {
        double step = _grid.Step(node), ratio = step / Factor(node);
        _resolvent.Gather(_mesh.AsRows(_jumps.Apply(next, step)), _term);
        _resolvent.Apply(_term).CopyTo(_term);
        _term.CopyTo(_sum);
        (double earlier, double laguerre) = (0, 1);
        for (int n = 1; n < Terms; n++)
        {
            (earlier, laguerre) = (laguerre, ((((2 * n) - 1 - ratio) * laguerre) - ((n - 1) * earlier)) / n);
            Rows.AddScaled(-1, _resolvent.Apply(_term), _term);
            Rows.AddScaled(laguerre, _term, _sum);
        }

        _resolvent.Scatter(_sum, _mesh.AsRows(value));
        for (int axis = 0; axis < _mesh.Dimension; axis++)
            _filters[axis].Apply(value, step);
    }

    private static int HalfWidthOf(MeshSize size) =>
        Lanes.Pad(Resolvent.HalfWidthFor(Math.Min(size.First, size.Second) + SplineAxis.Support - 1, size.Second > 0));

    // Returns the length of the resolvent that is ready for the step.
    private double Factor(int node)
    {
        bool startsPeriod = node == _grid.Steps - 1 || _grid.IsJump(node + 1);
        if (!_isAssembled || VariesWithinPeriods || (_transition.VariesInTime && startsPeriod))
        {
            _generator.Assemble((_grid[node] + _grid[node + 1]) / 2);
            (_isAssembled, _factoredLength) = (true, 0);
        }

        double step = _grid.Step(node), falls = Math.Floor(Math.Log(_grid.LongestStep / step, LengthFactor));
        double length = BestShare * (_grid.IsEven || VariesWithinPeriods ? step : _grid.LongestStep / Math.Pow(LengthFactor, falls));
        if (Math.Abs(length - _factoredLength) > SameLength * length)
            _resolvent.Factor(_factoredLength = length);
        return _factoredLength;
    }
}
