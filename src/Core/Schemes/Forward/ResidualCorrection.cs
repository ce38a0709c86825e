using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>How a <see cref="ResidualCorrection"/> runs.</summary>
/// <param name="IsScrambled">Whether its paths come from Sobol's points.</param>
/// <param name="IsSteered">Whether they follow a <see cref="Steering"/>.</param>
/// <param name="MeasuresRemainder">Whether it fills <see cref="StartValues.Remainder"/>.</param>
internal readonly record struct CorrectionOptions(bool IsScrambled, bool IsSteered, bool MeasuresRemainder);

/// <summary>
/// One Newton step on fresh paths. The fit leaves a residual in the equation at each step, and the residuals, weighted by
/// the linearised driver, add up to the fit's error at time 0, whatever the features missed. What remains is of second
/// order in the fit's error, and is estimated from the driver's curvature at moves of Y and Z as large as that error.
/// </summary>
internal sealed class ResidualCorrection(Workers workers, IFeatureSpace space, ConditionRunner runner) : IPhase
{
    // The layout of a row of sums: for each value these and its influences, and then a group for each component.
    private const int TotalSum = 0, SquareSum = 1, RemainderSum = 2, TermSquareSum = 3, ResidualSquareSum = 4;
    private const int WeightSum = 5, WeightSquareSum = 6, IncomeSum = 7, HedgeSizeSum = 8, FirstInfluence = 9;

    // A remainder that the paths' whole variance keeps below this share of the noise needs no closer look.
    private const double NegligibleShare = 0.1;

    private readonly ResidualFollower _follower = new(space, runner);
    private readonly MissedHedge _missed = new(workers);
    private readonly DriverCurvature _curvature = new(space);
    private Equation _equation;
    private ForwardLoop _loop;
    private ChunkSums _sums;
    private Replicates _replicates;
    private RandomStream _random;
    private CorrectionOptions _options;

    /// <summary>The share of the last run's paths that count, given how unevenly a driver weighs them by maturity (Kish).</summary>
    public double EffectiveShare { get; private set; }

    private int Values => _equation.Values;

    private int OwnWidth => FirstInfluence + Values;

    private int Width => (Values * OwnWidth) + (ScoreSums.PerComponent * _equation.Dimension);

    private ScoreSums Scores => new(_sums, Values * OwnWidth, _replicates);

    public void Reserve(in SweepSetup setup, int paths, CorrectionOptions options)
    {
        (_equation, _options, _replicates) = (setup.Equation, options, Replicates.Of(paths, setup.BlockSize));
        _random = new RandomStream(setup.Seed, RandomUse.Fresh);
        _sums = new ChunkSums(setup.Arena, _replicates.Paths / setup.BlockSize, Width, _replicates.Count);
        _follower.Reserve(setup, options);
        if (!options.MeasuresRemainder)
            return;
        _curvature.Reserve(setup);
        _missed.Reserve(setup, paths);
    }

    /// <summary>Writes the values at the start, as they are after the conditions of time 0.</summary>
    public void Run(in Timeline timeline, double terminalSize, Row deviations, Findings findings, StartValues start)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        RandomStream random = _options.IsScrambled ? _random.Scrambled(_replicates, _equation.Dimension) : _random;
        _loop = new ForwardLoop(timeline, runner, random, SettlesStart: false);
        _follower.Prepare(workers.Leader, timeline, terminalSize, deviations, findings);
        workers.Run(this, _sums.Chunks);

        EffectiveShare = 1;
        for (int subject = 0; subject < Values; subject++)
            Summarise(subject, start.Of(subject));
        if (_options.MeasuresRemainder)
            MeasureRemainders(start);

        // A delta near 0 is judged against the usual hedge later on.
        (double, double) means = (start.Y0 - space.StartValues[0], Mean(0, IncomeSum));
        Scores.Finish(_equation.Transition, space.StartGradients[0], means, leastDelta: Mean(0, HedgeSizeSum), start);
    }

    /// <summary>After a <see cref="Run"/>, writes what better choices would add to each value.</summary>
    public void MeasureRegrets(RegretSample sample, StartValues start)
    {
        for (int source = Values - 1; source >= 0; source--)
        {
            workers.Select(source);
            double regret = sample.Run(_follower, _loop.Timeline);
            for (int subject = 0; subject < Values; subject++)
                start.Of(subject).Regret += Influence(subject, source) * regret;
        }
    }

    void IPhase.Run(int index, int chunk)
    {
        (Worker worker, Row sums) = (workers[index], _sums.Begin(chunk, Width));
        for (int block = _sums.FirstBlock(chunk), end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            _follower.Follow(worker, _loop, (long)block * worker.Paths.State.Width, firstNode: 0);
            for (int subject = 0; subject < Values; subject++)
                Add(_follower.RowsOf(worker, subject), _follower.InfluencesOn(worker, subject), sums.Slice(subject * OwnWidth, OwnWidth));
            Scores.Add(chunk, _follower.RowsOf(worker, 0), hasSecondNode: _loop.Timeline.Grid.Steps > 1);
        }
    }

    private static void Add(in ResidualRows rows, Row influences, Row sums)
    {
        sums[TotalSum] += Rows.Sum(rows.Total);
        sums[SquareSum] += Rows.Dot(rows.Total, rows.Total);
        sums[RemainderSum] += Rows.Sum(rows.Remainder);
        sums[TermSquareSum] += Rows.Sum(rows.TermSquares);
        sums[ResidualSquareSum] += Rows.Sum(rows.ResidualSquares);
        sums[WeightSum] += Rows.Sum(rows.Weight);
        sums[WeightSquareSum] += Rows.Dot(rows.Weight, rows.Weight);
        sums[IncomeSum] += Rows.Sum(rows.FirstIncome);
        sums[HedgeSizeSum] += Rows.Sum(rows.HedgeSizes);
        for (int source = 0; source < influences.Length; source++)
            sums[FirstInfluence + source] += influences[source];
    }

    private double Mean(int subject, int sum)
    {
        double total = 0;
        for (int part = 0; part < _replicates.Count; part++)
            total += _sums[part][(subject * OwnWidth) + sum];
        return total / _replicates.Paths;
    }

    private double VarianceOf(int subject) => Math.Max(Mean(subject, SquareSum) - Math.Pow(Mean(subject, TotalSum), 2), 0);

    // The share of an error in one value that becomes an error in another.
    private double Influence(int subject, int source) => subject == source ? 1 : Mean(subject, FirstInfluence + source);

    private void Summarise(int subject, StartValues start)
    {
        Span<double> parts = stackalloc double[_replicates.Count];
        for (int part = 0; part < parts.Length; part++)
            parts[part] = _sums[part][(subject * OwnWidth) + TotalSum] / _replicates.Size;
        (double mean, double noise) = Replicates.Summarise(parts);
        start.SetParts(parts);
        start.Y0 = space.StartValues[subject] + mean;
        start.Noise = Math.Sqrt(_options.IsScrambled ? noise : VarianceOf(subject) / _replicates.Paths);
        EffectiveShare = Math.Min(EffectiveShare, Math.Pow(Mean(subject, WeightSum), 2) / (Mean(subject, WeightSquareSum) + Tiny.Least));
    }

    // Each fit's error makes a remainder in every driver that reads it, which then reaches the values that read that one.
    private void MeasureRemainders(StartValues start)
    {
        Span<double> remainders = stackalloc double[Values];
        for (int source = Values - 1; source >= 0; source--)
        {
            workers.Select(source);
            WriteRemainders(source, VarianceOf(source), remainders);
            bool matters = false;
            for (int subject = 0; subject < Values; subject++)
                matters |= !(remainders[subject] < NegligibleShare * start.Of(subject).Noise);
            if (matters)
                WriteRemainders(source, Math.Min(_missed.Run(_follower, _loop), VarianceOf(source)), remainders);
            for (int pair = 0; pair < Values * Values; pair++)
                start.Of(pair / Values).Remainder += Influence(pair / Values, pair % Values) * remainders[pair % Values];
        }
    }

    // The paths have tried the driver's curvature at moves of Z as large as their residuals, which are scaled to what was missed.
    private void WriteRemainders(int source, double missedVariance, Span<double> remainders)
    {
        double scale = missedVariance / (Mean(source, TermSquareSum) + Tiny.Least);
        double alongZ = _curvature.Measure(workers.Leader, _loop, scale * Math.Abs(Mean(source, ResidualSquareSum)), remainders);
        remainders[source] += Math.Max(scale * Math.Abs(Mean(source, RemainderSum)), alongZ);
    }
}
