namespace FastBsde;

/// <summary>Regress-later's fits on a mesh. Each runs line by line, and then solves the banded normal equations.</summary>
internal sealed unsafe class SplineSpace(Context context, Mesh mesh) : IRegressionSpace, IPhase, IFittedMartingale
{
    private const int LinesInChunk = 4;

    private readonly GaussianStep _gaussian = new(context, mesh);
    private readonly EulerStep _euler = new(context, mesh);
    private readonly ExerciseProjector _exercise = new(context, mesh);
    private WorkerRows _scratch;
    private double* _lineSides, _history, _terminal, _source, _sides;
    private Subject _subject;
    private double _time, _step;
    private int _node;
    private bool _metDriver, _keepsHistory;

    private enum Subject
    {
        Terminal,
        Driver,
        Expectation,
        Exercise,
    }

    public TerminalProjector Terminal { get; } = new(context, mesh);

    public DriverGuard Guard { get; } = new();

    public SweepRole Role { get; set; }

    public int Length => mesh.Length;

    private IGridStep Step => context.Dynamics.IsGaussian ? _gaussian : _euler;

    private int ScratchLength => mesh.First.ScratchLength + mesh.First.Length;

    public void Reserve(Arena arena, int steps)
    {
        Step.Reserve(arena);
        Terminal.Reserve(arena);
        _keepsHistory = context.Settings.Bounds;
        _lineSides = arena.Take(mesh.IsPlane ? (long)mesh.Lines * mesh.First.Length : 0);
        _scratch = new WorkerRows(arena, context, ScratchLength);
        _terminal = arena.Take(Length);
        _history = arena.Take(_keepsHistory ? (steps + 1L) * Length : 0);
    }

    public bool IsShort(double step) => !Guard.IsSuperlinear && mesh.Frame.Volatility(0) * Math.Sqrt(step) is > 0 and < 3;

    public void FitTerminal(double* value)
    {
        _node = context.Grid.Steps;
        if (Role != SweepRole.Fine)
            Fit(Subject.Terminal, null, _terminal);
        Rows.Copy(_terminal, value, Length);
        if (!mesh.IsPlane && context.Dynamics.ExercisesAtMaturity && Role != SweepRole.Coarse)
            _exercise.Project(context.Team.Benches[0], 0, context.Grid.Steps, null, null, null);
    }

    public bool FitDriver(double time, double* value, double* driver)
    {
        TimeGrid grid = context.Grid;
        (_time, _step, _metDriver) = (time, Math.Max(grid.Step(Math.Max(_node - 1, 0)), grid.Step(Math.Min(_node, grid.Steps - 1))), false);
        Fit(Subject.Driver, value, driver);
        return _metDriver;
    }

    public void FitExpectation(int node, double* next, double* value)
    {
        _node = node;
        Step.Prepare(node, next);
        Fit(Subject.Expectation, next, value);
    }

    public void FitExerciseGain(int node, double* hold, double* gain) => Fit(Subject.Exercise, hold, gain);

    public void Keep(int node, double* hold, double* value)
    {
        if (_keepsHistory)
            Rows.Copy(value, _history + ((long)node * Length), Length);
        if (!mesh.IsPlane)
            context.Solution.Layers.Keep(context.Grid, node, Role, hold, value);
    }

    public void Advance(Walker walker, int node, double* expected, double* increment, int count)
    {
        Step.Advance(walker, node, _history + ((node + 1L) * Length), expected, increment, count);
        Rows.AddScaled(-1, expected, increment, count);
    }

    public void Run(Workbench bench, int chunk)
    {
        double* partialSums = _scratch[bench], restricted = partialSums + mesh.First.ScratchLength;
        for (int line = chunk * LinesInChunk; line < Math.Min((chunk + 1) * LinesInChunk, mesh.Lines); line++)
        {
            double* side = _sides + ((long)line * mesh.First.Length);
            switch (_subject)
            {
                case Subject.Terminal:
                    Terminal.Project(bench, line, side);
                    break;
                case Subject.Exercise:
                    _exercise.Project(bench, line, _node, mesh.Restrict(_source, line, mesh.Second.ValueTaps, restricted), partialSums, side);
                    break;
                case Subject.Expectation:
                    Step.Expect(bench, line, bench.Values);
                    mesh.First.Project(bench.Values, partialSums, side);
                    break;
                default:
                    if (EvaluateDriver(bench, line, restricted))
                        _metDriver = true;
                    if (_metDriver || mesh.IsPlane)
                        mesh.First.Project(bench.Values, partialSums, side);
                    break;
            }
        }
    }

    private bool EvaluateDriver(Workbench bench, int line, double* restricted)
    {
        SplineAxis axis = mesh.First;
        mesh.LoadStates(line, bench);
        double* along = mesh.Restrict(_source, line, mesh.Second.ValueTaps, restricted);
        axis.Evaluate(along, axis.ValueTaps, bench.Y);
        if (bench.DriverNeedsGradient)
        {
            axis.Evaluate(along, axis.SlopeTaps, bench.Gradient);
            if (mesh.IsPlane)
                axis.Evaluate(mesh.Restrict(_source, line, mesh.Second.SlopeTaps, restricted), axis.ValueTaps, bench.Gradient + axis.Points);
            mesh.ToGradient(bench);
        }

        Guard.Apply(bench, _time, _step, axis.Points);
        return bench.Driver(_time, bench.Y, bench.Gradient, bench.Values, axis.Points);
    }

    private void Fit(Subject subject, double* source, double* coefficients)
    {
        _subject = subject;
        _source = source;
        _sides = mesh.IsPlane ? _lineSides : coefficients;
        context.Team.Run(this, (mesh.Lines + LinesInChunk - 1) / LinesInChunk);
        if (subject != Subject.Driver || _metDriver)
            mesh.Solve(_lineSides, coefficients);
    }
}
