using System.Numerics.Tensors;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Reads the surface of a one-dimensional contract at one point.</summary>
internal sealed class PointReader
{
    private const int Points = LineStencil.Points, Centre = LineStencil.Centre;

    // Before a date, the splines cannot follow a kink or a jump during this many steps, and within this many deviations of that time.
    private const int UnresolvedSteps = 2, CheckPoints = 64;
    private const double UnresolvedDeviations = 4;

    // There is one nearby if the fit at the date misses the value by this share.
    private const double MissShare = 2e-4;

    private readonly Arena _arena = new();
    private RowBlock _states;
    private Row _values, _scratch, _fitted;
    private Coefficients _coefficients;

    public void Reserve() => _arena.Lay(this, static (arena, reader) =>
    {
        (reader._states, reader._coefficients) = (arena.Take(1, CheckPoints), new Coefficients(arena, 1, Points));
        (reader._values, reader._scratch) = (arena.Take(CheckPoints), arena.Take(CheckPoints));
        reader._fitted = arena.Take(CheckPoints);
    });

    public SurfacePoint At(in Sweeps sweeps, double time, double state, ReadOnlySpan<double> memory)
    {
        Retraced finest = sweeps.Finest;
        finest.MustRecall(time, memory);
        try
        {
            if (!IsResolved(sweeps.All[0], time, state, memory))
            {
                throw new ArgumentOutOfRangeException(nameof(time), Invariant(
                    $"The time {time} is so close before a date at which the value has a kink or a jump near {state} that the splines ")
                    + "cannot follow it. Ask at the date itself, or earlier.");
            }

            // At time 0 the events may lead to a memory that only states near the start were charted for.
            finest.Space.Reader.IsStrict = time == 0;
            return Read(sweeps, time, state);
        }
        catch (UnchartedMemoryException)
        {
            throw new ArgumentOutOfRangeException(nameof(state), Invariant(
                $"From {state} at time {time}, events lead to a memory that the surface does not cover. Widen it with Settings.Cover."));
        }
        finally
        {
            finest.Space.Reader.IsStrict = false;
        }
    }

    private SurfacePoint Read(in Sweeps sweeps, double time, double state)
    {
        Retraced finest = sweeps.Finest;
        RowBlock states = _states.Narrowed(Points);
        double nudge = LineStencil.NudgeKnots / finest.Space.Open.Mesh.Knots.ToLineMap().Locate(state).Slope;
        for (int i = 0; i < Points; i++)
            states[0][i] = Math.Max(state + ((i - Centre) * nudge), finest.Snapshot.LowerBound[0]);
        sweeps.Evaluate(time, states, finest.Worker.Functions.Memory, _scratch, _values[..Points]);
        finest.Worker.Functions.Coefficients(time, states, _coefficients, _values);

        (double delta, double gamma) = LineStencil.Derivatives(_values, nudge);
        return new SurfacePoint(_values[Centre], _coefficients.Volatility[0][Centre] * delta, delta, gamma);
    }

    private bool IsResolved(in Retraced sweep, double time, double state, ReadOnlySpan<double> memory)
    {
        (TimeGrid grid, int stage, KnotMap knots) = (sweep.Timeline.Grid, sweep.StageBefore(time), sweep.Space.Open.Mesh.Knots);
        int last = stage + 1 < sweep.Chart.Stages.Count ? sweep.Space.History.NodeBy(sweep.Chart.Stages[stage + 1].Start) : grid.Steps;
        double date = grid[last], lastSteps = date - grid[Math.Max(last - UnresolvedSteps, 0)];
        double unresolved = Math.Max(lastSteps, Math.Pow(knots.Volatility(0), -2));
        if (time <= sweep.Slack || time >= date - sweep.Slack || time < date - unresolved)
            return true;

        LineMap map = knots.ToLineMap();
        double centre = map.Locate(state).Position, reach = UnresolvedDeviations * knots.Volatility(0) * Math.Sqrt(unresolved);
        for (int i = 0; i < CheckPoints; i++)
            _states[0][i] = map.State(
                Math.Clamp(centre + (reach * ((2.0 * i / (CheckPoints - 1)) - 1)), 0, sweep.Space.Open.Mesh.First.Cells));
        sweep.Recall(time, memory);
        sweep.Events.Map.Evaluate(sweep.Worker, sweep.OccasionAt(date), sweep.After(date), _states, _values);
        var between = new Occasion(sweep.Job.Schedule.Events.AfterJump, new Instant(time));
        sweep.Events.Map.Evaluate(
            sweep.Worker, between, sweep.Space.Read(stage, sweep.Space.History.LayerAt(last, stage).Sheets), _states, _fitted);
        Rows.AddScaled(-1, _values, _fitted);
        double allowed = MissShare * (sweep.Job.Analysis.Terminal.Magnitude + (Rows.Magnitude(_values) / CheckPoints));
        return Math.Abs(TensorPrimitives.MaxMagnitude<double>(_fitted)) <= allowed && !JumpsAtBarrier(sweep, between, allowed);
    }

    // The fit is right on each side of a barrier, and cannot show that the value jumps there.
    private bool JumpsAtBarrier(in Retraced sweep, in Occasion between, double allowed)
    {
        if (!sweep.Job.Schedule.HasBarriers)
            return false;
        Row acted = sweep.Events.Walk.Blindly(sweep.Worker, between, _states, random: null).Acted;
        for (int i = 2; i < CheckPoints - 1; i++)
        {
            if (acted[i] != acted[i - 1] && LineStencil.ThirdDifference(_values[(i - 2)..]) > allowed)
                return true;
        }

        return false;
    }
}
