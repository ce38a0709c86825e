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
internal readonly record struct GreekStanding(double Excess, double NoiseExcess, double StepExcess, bool Misses)
{
    /// <summary>Counts one more Greek that misses a tolerance.</summary>
    public GreekStanding With(GreekError error, double tolerance)
    {
        double allowed = tolerance * error.Size;
        return new(
            Math.Max(Excess, error.Total / allowed),
            Math.Max(NoiseExcess, error.Noise / allowed),
            Math.Max(StepExcess, error.Refinement / allowed),
            Misses: true);
    }
}

/// <summary>Where the search for the price has ended.</summary>
/// <param name="Plan">Its last plan.</param>
/// <param name="Error">The price's error on that.</param>
/// <param name="Probed">What sizes that were given add to it.</param>
/// <param name="Spent">The budget that it has used.</param>
internal readonly record struct SearchEnd(Plan Plan, ErrorParts Error, double Probed, double Spent);

/// <summary>Follows every Greek through the solves of a search, and fills their table.</summary>
internal sealed class GreekSearch(WorkerPool pool)
{
    // Without a tolerance, a Greek is unsettled if its error is beyond this share of it.
    private const double FirstOrderShare = 0.05, SecondOrderShare = 0.1;

    // A sensitivity is of first order in a boundary's place among the knots, so it settles unevenly, and this share of its last but one
    // difference counts. Found on random American puts.
    private const double BoundaryCaution = 0.5;

    private GreekTrack[] _tracks = [];
    private Reading?[] _readings = [], _bumpedReadings = [];
    private SensitivityMeter? _meter;
    private PathBumpSearch? _onPaths;
    private GreekTable _table = null!;

    /// <summary>Whether more steps would change the last rung's bumped solves, even if not its price.</summary>
    public bool NeedSteps => Index.Directions > 0 && _meter!.Needs.HasStepError;

    private GreekIndex Index => _table.Index;

    /// <summary>Whether a solve's bumps are left to a <see cref="PathBumpSearch"/>.</summary>
    public static bool BumpsApart(in Outcome outcome) => !outcome.Start.Parts.IsEmpty;

    /// <summary>Readies it for one attempt at a solve, whose threads see its bumps until the scope ends.</summary>
    public Bump.Scope Begin(Snapshot snapshot, Settings settings, GreekTable table, in Choice choice, bool isReprice)
    {
        _table = table;
        if (!isReprice)
            table.Reset(GreekIndex.Of(snapshot.Problem));
        if (_tracks.Length < Index.Count)
            (_tracks, _readings, _bumpedReadings) = (new GreekTrack[Index.Count], new Reading?[Index.Count], new Reading?[Index.Count]);
        if (Index.Directions == 0 && (settings.GreeksTolerance is null || choice.Plan.Scheme != Scheme.RegressNow))
            return Bump.Show(Bump.Current);
        (_meter ??= new SensitivityMeter(pool)).Begin(snapshot, table, choice, isReprice);
        return Bump.Show(Index.Directions == 0 ? Bump.Current : _meter.Bump);
    }

    /// <summary>Takes the solve that the price's ladder has just taken, as a new rung or in place of its last.</summary>
    public void Add(in Job job, in Plan plan, in Outcome outcome, int rungs, bool replaces)
    {
        if (rungs == 1 && !replaces)
            Array.Clear(_tracks);
        Read(job, plan, outcome);
        Caution usual = job.Engine.CautionFor(job);
        Caution ofSensitivity = job.Schedule.HasContinuous && !job.Engine.HasRandomSample
            ? usual with { OfEarlierDifference = Math.Max(usual.OfEarlierDifference, BoundaryCaution) }
            : usual;
        for (int greek = 0; greek < Index.Count; greek++)
        {
            (Caution caution, Outcome solved) = greek < Index.Theta ? (usual, outcome) : (ofSensitivity, _meter!.Needs.AddedTo(outcome));
            if (_readings[greek] is Reading reading)
                _tracks[greek].Add(reading, solved, caution, halvesSteps: job.Given.Steps == 0, replaces);
            else
                _tracks[greek].Lag = BumpsApart(outcome) ? 0 : _meter!.DistanceFrom(outcome.Start);
        }
    }

    /// <summary>
    /// Counts how a solve with the given sizes refined differs. Without one, nothing is known beyond each Greek's own size.
    /// </summary>
    public void Probe(in Job job, in Plan plan, in Outcome? finer, double errorPerChange)
    {
        Array.Clear(_readings);
        if (finer is Outcome outcome)
            Read(job, plan, outcome);
        for (int greek = 0; greek < Index.Count; greek++)
        {
            double value = _tracks[greek].Reading.Value;
            _tracks[greek].Probed = _readings[greek] is Reading reading
                ? errorPerChange * Math.Abs(reading.Value - value)
                : Math.Abs(value);
        }
    }

    /// <summary>Goes back to the last rung after a probe, so that a reprice holds its bumps.</summary>
    public void Restore(in Job job, in Plan plan, in Outcome outcome)
    {
        Read(job, plan, outcome);
        for (int greek = 0; greek < Index.Count; greek++)
            _tracks[greek].Reading = _readings[greek] ?? _tracks[greek].Reading;
    }

    /// <summary>Completes the table after the price's last solve, and returns whether any Greek misses its tolerance.</summary>
    public bool Conclude(in Job job, in SearchEnd end, in Outcome outcome)
    {
        bool misses = Judge(job, outcome, end.Error).Misses;
        if (!BumpsApart(outcome) || (Index.Directions == 0 && !misses))
            return misses;
        (_onPaths ??= new PathBumpSearch(_meter!)).Run(job, end, outcome, _table, _tracks);
        return Judge(job, outcome, end.Error).Misses;
    }

    /// <summary>Writes the Greeks of the last rung, and their errors.</summary>
    public GreekStanding Judge(in Job job, in Outcome outcome, in ErrorParts price)
    {
        var errors = new GreekErrors(in job, outcome.Start, price, Index);
        GreekStanding standing = default;
        for (int greek = 0; greek < Index.Count; greek++)
        {
            ref readonly GreekTrack track = ref _tracks[greek];
            GreekError error = errors.Of(greek, track);
            (_table.Values[greek], _table.Errors[greek]) = (track.Reading.Value, error.Total);
            _table.IsUnsettled[greek] = _table.WasUnsettled[greek] = IsUnsettled(greek, error, job.Settings.GreeksTolerance);
            if (job.Settings.GreeksTolerance is double tolerance && _table.IsUnsettled[greek])
                standing = track.Lag is null && double.IsFinite(error.Total)
                    ? standing.With(error, tolerance)
                    : standing with { Misses = true };
        }

        _table.BlankCounts();
        return standing;
    }

    /// <summary>Writes the Greeks of a solve without a search, and marks those that it doubts by itself.</summary>
    public void TakeOnly(in Job job, in Plan plan, in Outcome outcome)
    {
        var errors = new GreekErrors(in job, outcome.Start, default, Index);
        bool isApart = BumpsApart(outcome) && _table.BumpedPlan is not null;
        if (isApart)
            _meter!.MeasureApart(job, _table.BumpedPlan!.Value, errors.Scales, _table.IsBumped, _bumpedReadings);
        ReadStart(outcome.Start);
        if (Index.Directions > 0 && !isApart)
            _meter!.Follow(job, plan, outcome, _readings);
        bool isBesideBoundary = false;
        for (int greek = 0; greek < Index.Count; greek++)
        {
            Reading reading = (isApart && _table.IsBumped[greek] ? _bumpedReadings[greek] : null) ?? _readings[greek] ?? default;
            _table.Values[greek] = reading.Value;
            double share = Math.Max(job.Settings.GreeksTolerance ?? 0, ShareOf(greek));
            bool isDoubted = IsUnsettled(greek, errors.Of(greek, new GreekTrack { Reading = reading }), share);

            // A mesh that cannot tell gamma is too coarse for a boundary so near, on whose place every sensitivity depends.
            isBesideBoundary |= isDoubted && Index.IsGamma(greek) && job.Schedule.HasContinuous && !job.Engine.HasRandomSample;
            _table.IsUnsettled[greek] = _table.WasUnsettled[greek] || isDoubted || (isBesideBoundary && greek >= Index.Theta);
        }

        _table.BlankCounts();
    }

    /// <summary>The same at a maturity of 0.</summary>
    public void TakeExpired(Settings settings, in Outcome outcome)
    {
        ReadStart(outcome.Start);
        if (Index.Directions > 0)
            _meter!.MeasureExpired(settings, outcome, _readings);

        // With no time left, a parameter of the model or the driver is rightly unread.
        Array.Fill(_table.WasRead, true);
        for (int greek = 0; greek < Index.Count; greek++)
        {
            Reading reading = _readings[greek] ?? default;
            (_table.Values[greek], _table.Errors[greek]) = (reading.Value, reading.Doubt.OwnError);
            _table.IsUnsettled[greek] = reading.Doubt.OwnError > ShareOf(greek) * Math.Abs(reading.Value);
        }

        _table.BlankCounts();
    }

    private bool IsUnsettled(int greek, GreekError error, double? tolerance) =>
        !(error.Total <= (tolerance ?? ShareOf(greek)) * error.Size) && _table.Has(greek);

    private double ShareOf(int greek) => Index.IsGamma(greek) ? SecondOrderShare : FirstOrderShare;

    private void Read(in Job job, in Plan plan, in Outcome outcome)
    {
        ReadStart(outcome.Start);
        if (Index.Directions > 0 && !BumpsApart(outcome))
            _meter!.Follow(job, plan, outcome, _readings);
    }

    private void ReadStart(StartValues start)
    {
        Array.Clear(_readings);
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
}
