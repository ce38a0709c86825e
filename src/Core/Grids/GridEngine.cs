namespace FastBsde;

/// <summary>Regress-later on splines with a wide, stratified sample, in one or two dimensions. Nothing in it is random.</summary>
internal sealed unsafe class GridEngine : Engine
{
    private const int MostCells = 1 << 15;

    // With two points in a knot interval, the fit amplifies ripples wherever the volatility is too small to damp them.
    private const int FewestNodes = 3;

    private readonly Mesh _mesh;
    private readonly SplineSpace _space;
    private readonly RegressLater _scheme;

    public GridEngine(Context context)
        : base(context)
    {
        _mesh = new Mesh(context);
        _space = new SplineSpace(context, _mesh);
        _scheme = new RegressLater(_space, context);
    }

    public override double Caution => 0.125;

    public override bool IsParallel => _mesh.IsPlane;

    // The surface interpolates between steps, so it needs some even where the price does not.
    public override int StepsWhenExact => _mesh.IsPlane ? 1 : 16;

    public override IFittedMartingale Martingale => _space;

    public override Plan Coarsest(Plan given)
    {
        bool choosesSteps = given.Steps == 0;
        if (choosesSteps)
            given.Steps = StepsFrom((Extrapolates(given) ? 16 : 4) / Dynamics.Dimension);
        if (given.Functions > 0)
            return given;

        // Knots must be close enough to see one period's move between exercise dates.
        _mesh.Frame.Place(24, 24, given.Reach);
        double knot = Math.Clamp((Context.IsAmerican && !_mesh.IsPlane ? 1 : 1.6) / Math.Sqrt(Context.Problem.Exercise is null ? 1 : given.Steps), 0.1, _mesh.IsPlane ? 0.6 : 0.4);
        int cells = Lanes.Pad((int)Math.Clamp(_mesh.Frame.Extent / knot, Dynamics.Volatility[0] == 0 ? 48 : 16, _mesh.IsPlane ? 48 : 256));
        given.Functions = FunctionsFor(cells);
        while (given.Paths > 0 && Nodes(given) < FewestNodes && cells > 3)
            given.Functions = FunctionsFor(--cells);
        if (!choosesSteps || Dynamics.Transport == 0)
            return given;

        // With little volatility, a step is stable only if the driver carries information less than a knot.
        _mesh.Frame.Place(cells, cells, given.Reach);
        double speed = Dynamics.Transport * Math.Abs(_mesh.Frame.Slope(0, 0)), stable = speed > 0 ? Dynamics.Maturity * Math.Pow(speed / _mesh.Frame.Volatility(0), 2) : 0;
        if (stable > given.Steps)
            given.Steps = StepsFrom((int)Math.Min(stable, Limits.Steps / 8));
        return given;
    }

    public override Plan Refine(Plan plan, double growth) =>
        plan with { Functions = FunctionsFor(Lanes.Pad(Grown(Cells(plan).First, Math.Clamp(Math.Sqrt(growth), 1.33, _mesh.IsPlane ? 1.5 : 2)))), Paths = 0 };

    public override string? Settle(ref Plan plan, bool pathsAreGiven)
    {
        (int first, int second) = Cells(plan);
        if (first < 3 || (_mesh.IsPlane && second < 3))
            return Invariant($"functions is {plan.Functions}, but splines need at least {FunctionsFor(_mesh.IsPlane ? (int)(6 * Context.Problem.Model.Aspect) - 3 : 3)} here.");
        if (first > MostCells)
            return Invariant($"functions is {plan.Functions}, but the limit is {MostCells} splines along one axis.");
        int intervals = first * Math.Max(second, 1), fewest = intervals * FewestNodes * (_mesh.IsPlane ? FewestNodes : 1);
        if (!pathsAreGiven)
            plan.Paths = fewest;
        return Nodes(plan) < FewestNodes ? Invariant($"paths is {plan.Paths}, but {plan.Functions} splines need at least {fewest}.") : null;
    }

    public override double Cost(in Plan plan)
    {
        (int first, int second) = Cells(plan);
        double points = (double)first * Math.Max(second, 1) * Math.Pow(Nodes(plan), Dynamics.Dimension);
        double perPoint = Dynamics.IsGaussian ? 10 + (0.1 * first / Math.Sqrt(plan.Steps)) : _mesh.IsPlane ? 70 : 30;
        return 1e-9 * ((plan.Steps * ((points * perPoint) + 1000)) + (30 * points));
    }

    public override double PathCost(in Plan plan)
    {
        double taps = 4 + (1.7 * Cells(plan).First / Math.Sqrt(plan.Steps));
        return 1e-9 * plan.Steps * (!Dynamics.IsGaussian ? 100 : _mesh.IsPlane ? 400 + (0.1 * taps * taps) : 150 + (4 * taps));
    }

    public override long Reserve(in Plan plan, Arena arena)
    {
        (int first, int second) = Cells(plan);
        _mesh.Reserve(arena, first, second, Nodes(plan));
        Context.ReserveBenches(arena, _mesh.First.Points, IsParallel || Context.Settings.Bounds);
        _space.Reserve(arena, plan.Steps);
        _scheme.Reserve(arena);
        return _mesh.IsPlane ? 0 : SurfaceLayers.Bytes(Context.Grid, plan.Steps, _mesh.Length);
    }

    public override void Sweep(in Plan plan, SweepRole role, Outcome outcome)
    {
        if (role != SweepRole.Fine)
        {
            using PhaseScope phase = Trace.Phase("sample");
            _mesh.Prepare(plan.Reach);
            _space.Guard.Examine(Context.Pilot);
        }

        Solution solution = Context.Solution;
        if (!_mesh.IsPlane)
        {
            solution.Regions.Reset(_mesh.Frame.ToLineMap());
            if (role != SweepRole.Fine)
                solution.Layers.Reset(Context.Grid, _mesh.First.Cells, _mesh.Length);
        }

        _space.Role = role;
        double* held = _scheme.Sweep(plan.Scheme == Scheme.RegressLater2 && role == SweepRole.Only);
        StartReader.Read(Context, _mesh, held, outcome);
        outcome.IsExactInTime = Dynamics.IsGaussian && !_scheme.MetDriver && !Context.IsAmerican;

        // Z is unbounded beside a jump, and a driver that is not linear in it feels every scale.
        outcome.IsSlow = _space.Terminal.Jumps && _scheme.MetDriver && Context.Pilot.Bench.DriverNeedsGradient && Dynamics.Transport == 0;
        if (_mesh.IsPlane)
            return;

        // A kink is resolved once the state has time left to move by a knot.
        double unresolved = _space.Terminal.IsRough ? Math.Min(Math.Pow(_mesh.Frame.Volatility(0), -2), Dynamics.Maturity) : 0;
        solution.PublishSurface(_mesh.Frame.ToLineMap(), _mesh.Frame.Trusted, Dynamics.Maturity - unresolved, Dynamics);
    }

    private int FunctionsFor(int firstCells) =>
        (firstCells + 3) * (_mesh.IsPlane ? Math.Max((int)Math.Ceiling((firstCells + 3) / Context.Problem.Model.Aspect), 6) : 1);

    // The most knots whose splines are no more than the plan's functions.
    private (int First, int Second) Cells(in Plan plan)
    {
        if (!_mesh.IsPlane)
            return (plan.Functions - 3, 0);
        int first = (int)Math.Sqrt(plan.Functions * Context.Problem.Model.Aspect) - 3;
        while (first > 0 && FunctionsFor(first) > plan.Functions)
            first--;
        return (first, (FunctionsFor(first) / Math.Max(first + 3, 1)) - 3);
    }

    private int Nodes(in Plan plan)
    {
        (int first, int second) = Cells(plan);
        return Math.Min(_mesh.IsPlane ? (int)Math.Sqrt(plan.Paths / ((double)first * second)) : plan.Paths / first, GaussLegendre.MaxOrder);
    }
}
