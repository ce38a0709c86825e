using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Finds where each of a contract's choices is taken, at the nodes of a sweep that has kept its layers.</summary>
internal sealed class RegionScan(Retraced sweep)
{
    private const int Points = 256, Probes = Lanes.Padding, Rounds = 8, UsualNodes = 128;

    // Near an artificial edge a region would be an artefact, so the states are those that the surface has at this share of the time.
    private const double ExaminedShare = 0.8;

    private readonly Arena _arena = new();
    private RowBlock _states, _probes;
    private Row _taken;
    private Coefficients _coefficients;

    public ExerciseRegion[] Run(ReadOnlySpan<double> memory)
    {
        _arena.Lay(this, static (arena, scan) => (scan._states, scan._probes, scan._taken, scan._coefficients) =
            (arena.Take(1, Points), arena.Take(1, Probes), arena.Take(Points), new Coefficients(arena, 1, Probes)));
        (TimeGrid grid, EventCalendar calendar) = (sweep.Timeline.Grid, sweep.Job.Schedule.Events);
        List<ExerciseRegion> regions = [];
        for (int node = 0, stride = Math.Max(grid.Steps / UsualNodes, 1); node <= grid.Steps; node++)
        {
            if ((node % stride != 0 && !grid.IsDate(node) && node < grid.Steps) || !sweep.Recall(grid[node], memory))
                continue;
            Agenda agenda = calendar.At(grid[node]);
            for (int turn = agenda.First; turn < agenda.End; turn++)
            {
                if (ClauseAt(turn) is { Sign: not 0, IsBarrier: false } && TryScan(node, turn) is { } region)
                    regions.Add(region);
            }
        }

        GC.KeepAlive(_arena);
        return [.. regions];
    }

    private Clause ClauseAt(int turn) => sweep.Snapshot.Contract.Clauses.All[sweep.Job.Schedule.Events[turn].Clause];

    // At time 0 the events may lead to memories that were charted only near the start.
    private ExerciseRegion? TryScan(int node, int turn)
    {
        try
        {
            sweep.Space.Reader.IsStrict = node == 0;
            return Scan(node, turn);
        }
        catch (UnchartedMemoryException)
        {
            return null;
        }
        finally
        {
            sweep.Space.Reader.IsStrict = false;
        }
    }

    private ExerciseRegion Scan(int node, int turn)
    {
        (double time, LineMap map) = (sweep.Timeline.Grid[node], sweep.Space.Open.Mesh.Knots.ToLineMap());
        Interval examined = sweep.States(time * ExaminedShare);
        (double first, double last) = (map.Locate(examined.Lower).Position, map.Locate(examined.Upper).Position);
        for (int i = 0; i < Points; i++)
            _states[0][i] = map.State(double.Lerp(first, last, i / (Points - 1.0)));
        Watch(time, turn, _states).CopyTo(_taken);

        List<Interval> intervals = [];
        double from = examined.Lower;
        for (int i = 1; i < Points; i++)
        {
            if (_taken[i] > 0 == _taken[i - 1] > 0)
                continue;
            double boundary = Narrow(node, turn, new Interval(_states[0][i - 1], _states[0][i]), enters: _taken[i] > 0);
            if (_taken[i] > 0)
                from = boundary;
            else
                intervals.Add(from <= boundary ? new Interval(from, boundary) : new Interval((from + boundary) / 2, (from + boundary) / 2));
        }

        if (_taken[Points - 1] > 0)
            intervals.Add(new Interval(Math.Min(from, examined.Upper), examined.Upper));
        int index = sweep.Job.Schedule.Events[turn].Clause;
        return new ExerciseRegion(time, examined, intervals)
        {
            Side = ClauseAt(turn).Sign > 0 ? Side.Holder : Side.Issuer,
            EventIndex = index < sweep.Snapshot.Contract.Clauses.Events ? index : null,
        };
    }

    private Row Watch(double time, int turn, RowBlock states) =>
        sweep.Events.Walk.ByRule(sweep.Worker, sweep.OccasionAt(time), sweep.After(time), states, new Watch(turn)).Watched;

    // The nodes take a choice that is always open too early, so its boundary is moved in, unless it is the edge of the choice itself.
    private double Narrow(int node, int turn, Interval bracket, bool enters)
    {
        (TimeGrid grid, double outside) = (sweep.Timeline.Grid, 0);
        for (int round = 0; round < Rounds; round++)
        {
            for (int i = 0; i < Probes; i++)
                _probes[0][i] = double.Lerp(bracket.Lower, bracket.Upper, i / (Probes - 1.0));
            Row taken = Watch(grid[node], turn, _probes);
            int next = 1;
            while (next < Probes - 1 && taken[next] > 0 != enters)
                next++;
            (bracket, outside) = (new Interval(_probes[0][next - 1], _probes[0][next]), taken[enters ? next - 1 : next]);
        }

        bool isEarly = ClauseAt(turn).IsAlways && outside < 0 && node < grid.Steps && sweep.Job.Schedule.Events[turn].Lean == Lean.At;
        sweep.Worker.Functions.Coefficients(grid[node], _probes, _coefficients);
        double early = isEarly ? RegionLog.Overshoot * Math.Abs(_coefficients.Volatility[0][0]) * Math.Sqrt(grid.Step(node)) : 0;
        return enters ? bracket.Upper + early : bracket.Lower - early;
    }
}
