using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>How the Greeks stand against their tolerance. Without one, the default says that nothing is lacking.</summary>
/// <param name="Excess">The largest ratio of an error to what is allowed, among those that a finer solve can lower.</param>
/// <param name="NoiseExcess">The same for the noise alone.</param>
/// <param name="StepExcess">The same for what refinement changes.</param>
/// <param name="Misses">Whether any is beyond the tolerance.</param>
internal readonly record struct GreekStanding(double Excess, double NoiseExcess, double StepExcess, bool Misses);

/// <summary>Follows every Greek through the solves of a search, each on a <see cref="Ladder"/> of its own, and fills their table.</summary>
internal sealed class GreekSearch(WorkerPool pool)
{
    // Without a tolerance, a Greek is unsettled if its error is beyond this share of it.
    private const double FirstOrderShare = 0.05, SecondOrderShare = 0.1;

    private Track[] _tracks = [];
    private Reading?[] _readings = [];
    private SensitivityMeter? _meter;
    private GreekTable _table = null!;

    private GreekIndex Index => _table.Index;

    private Span<Reading?> Directions => _readings.AsSpan(Index.Theta, Index.Directions);

    /// <summary>Readies it for one attempt at a solve, whose threads see its bumps until the scope ends.</summary>
    public Bump.Scope Begin(Snapshot snapshot, GreekTable table, in Choice choice, bool isReprice)
    {
        _table = table;
        if (!isReprice)
            table.Reset(GreekIndex.Of(snapshot.Problem));
        if (_tracks.Length < Index.Count)
            (_tracks, _readings) = (new Track[Index.Count], new Reading?[Index.Count]);
        if (Index.Directions == 0)
            return Bump.Show(Bump.Current);
        (_meter ??= new SensitivityMeter(pool)).Begin(snapshot, table, choice, isReprice);
        return Bump.Show(_meter.Bump);
    }

    /// <summary>Takes the solve that the price's ladder has just taken, as a new rung or in place of its last.</summary>
    public void Add(in Job job, in Plan plan, in Outcome outcome, int rungs, bool replaces)
    {
        Read(job, plan, outcome);
        Caution caution = job.Engine.CautionFor(job);
        for (int greek = 0; greek < Index.Count; greek++)
        {
            ref Track track = ref _tracks[greek];
            track.IsBehind = _readings[greek] is null || (greek >= Index.Theta && IsBumpedBehind(greek));
            if (_readings[greek] is not Reading reading)
                continue;
            if (rungs == 1 && !replaces)
                track = new Track { Ladder = new Ladder(halvesSteps: job.Given.Steps == 0), IsBehind = track.IsBehind };
            (track.Reading, track.Probed) = (reading, 0);
            if (replaces)
                track.Ladder.Replace(reading, outcome, caution);
            else
                track.Ladder.Add(reading, outcome, caution);
        }
    }

    /// <summary>Counts how a solve with the given sizes refined differs. Without one, nothing is known beyond each Greek's own size.</summary>
    public void Probe(in Job job, in Plan plan, in Outcome? finer, double errorPerChange)
    {
        _readings.AsSpan().Clear();
        if (finer is Outcome outcome)
            Read(job, plan, outcome);
        for (int greek = 0; greek < Index.Count; greek++)
        {
            double value = _tracks[greek].Reading.Value;
            _tracks[greek].Probed = _readings[greek] is Reading reading ? errorPerChange * Math.Abs(reading.Value - value) : Math.Abs(value);
        }
    }

    /// <summary>Goes back to the last rung after a probe, so that a reprice holds its bumps.</summary>
    public void Restore(in Job job, in Plan plan, in Outcome outcome)
    {
        Read(job, plan, outcome);
        for (int greek = 0; greek < Index.Count; greek++)
            _tracks[greek].Reading = _readings[greek] ?? _tracks[greek].Reading;
    }

    /// <summary>Writes the Greeks of the last rung, and their errors.</summary>
    public GreekStanding Judge(in Job job, in Outcome outcome, in ErrorParts price)
    {
        var judge = new GreekErrors(in job, outcome, price, Index);
        GreekStanding standing = default;
        for (int greek = 0; greek < Index.Count; greek++)
        {
            ref Track track = ref _tracks[greek];
            double lag = track.IsBehind && greek >= Index.Theta ? Math.Abs(_meter!.BumpedPrice - outcome.Start.Y0) : 0;
            (double error, double noise, double refinement, double size) = judge.Of(greek, track.Reading, track.Ladder, lag);
            double allowed = size * (job.Settings.GreeksTolerance ?? ShareOf(greek));
            (_table.Values[greek], _table.Errors[greek]) = (track.Reading.Value, error + track.Probed);
            _table.IsUnsettled[greek] = _table.WasUnsettled[greek] = IsKnown(greek) && !(_table.Errors[greek] <= allowed);
            if (job.Settings.GreeksTolerance is null || !_table.IsUnsettled[greek])
                continue;
            standing = track.IsBehind || !double.IsFinite(error) ? standing with { Misses = true } : new GreekStanding(
                Math.Max(standing.Excess, error / allowed),
                Math.Max(standing.NoiseExcess, noise / allowed),
                Math.Max(standing.StepExcess, refinement / allowed),
                Misses: true);
        }

        _table.BlankCounts();
        return standing;
    }

    /// <summary>Writes the Greeks of a solve without a search, and marks those that it doubts by itself.</summary>
    public void TakeOnly(in Job job, in Plan plan, in Outcome outcome)
    {
        Read(job, plan, outcome);
        var judge = new GreekErrors(in job, outcome, default, Index);
        for (int greek = 0; greek < Index.Count; greek++)
        {
            Reading reading = _readings[greek] ?? default;
            (double error, _, _, double size) = judge.Of(greek, reading, default, lag: 0);
            _table.Values[greek] = reading.Value;
            _table.IsUnsettled[greek] = _table.WasUnsettled[greek] || (IsKnown(greek) && !(error <= ShareOf(greek) * size));
        }

        _table.BlankCounts();
    }

    /// <summary>The same at a maturity of 0.</summary>
    public void TakeExpired(Settings settings, in Outcome outcome)
    {
        ReadStart(outcome.Start);
        if (Index.Directions > 0)
            _meter!.MeasureExpired(settings, outcome, Directions);
        for (int greek = 0; greek < Index.Count; greek++)
        {
            Reading reading = _readings[greek] ?? default;
            (_table.Values[greek], _table.Errors[greek]) = (reading.Value, reading.Doubt.OwnError);
            _table.IsUnsettled[greek] = reading.Doubt.OwnError > ShareOf(greek) * Math.Abs(reading.Value);
        }

        _table.BlankCounts();
    }

    private bool IsKnown(int greek) => Index.Dimension != 2 || greek != Index.CrossGamma || _table.HasCrossGamma;

    private double ShareOf(int greek) => greek >= Index.FirstGamma && greek < Index.Theta ? SecondOrderShare : FirstOrderShare;

    private bool IsBumpedBehind(int greek) => _table.BumpedPlan is not null && _table.Stencils[greek - Index.Theta].Step > 0;

    private void Read(in Job job, in Plan plan, in Outcome outcome)
    {
        ReadStart(outcome.Start);
        if (Index.Directions > 0)
            _meter!.Measure(job, plan, outcome, Directions);
    }

    private void ReadStart(StartValues start)
    {
        for (int j = 0; j < Index.Dimension; j++)
        {
            _readings[j] = new Reading(start.Delta[j], start.DeltaDoubts[j]);
            _readings[Index.FirstGamma + j] = new Reading(start.Gamma[j], start.GammaDoubts[j]);
        }

        _table.HasCrossGamma = start.CrossGamma is not null;
        if (Index.Dimension != 2)
            return;
        double ownError = start.CrossGamma is null ? 0 : Math.Sqrt(start.GammaDoubts[0].OwnError * start.GammaDoubts[1].OwnError);
        _readings[Index.CrossGamma] = new Reading(start.CrossGamma ?? 0, new Doubt(0, ownError));
    }

    private struct Track
    {
        public Ladder Ladder;
        public Reading Reading;

        /// <summary>The error of the sizes that were given.</summary>
        public double Probed;

        /// <summary>Whether its reading is from a coarser solve than the price.</summary>
        public bool IsBehind;
    }
}
