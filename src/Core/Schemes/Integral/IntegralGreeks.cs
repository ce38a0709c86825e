using System.Numerics;
using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Delta and gamma of a <see cref="PathIntegral"/>, in two ways. Bumps on some of the paths suit a smooth payment. Likelihood ratios
/// suit one that jumps, but need a single step. Each Greek comes from the way that leaves it less noise.
/// </summary>
internal sealed class IntegralGreeks
{
    public const int SumsPerComponent = 6;

    private const int RowsPerOrder = 4;
    private const int ScoreTimesValue = 0, Score = 1, SquareTimesValue = 2, Square = 3, BumpedSlope = 4, BumpedCurvature = 5;

    // A bump is this share of a coordinate's standard deviation, or of its size if it has none. Its relative error is about a sixth of
    // that share squared.
    private const double BumpShare = 0.1, StillShare = 1e-3, BumpError = BumpShare * BumpShare / 6;

    // The bumps take as long as the paths themselves, unless that leaves fewer replicates than these to show their noise.
    private const int FewestBumped = 6;

    // A payment that is known not to jump needs likelihood ratios only as a check, on one block in this many.
    private const int BlocksPerScored = 4;

    // Bumps that meet no jump show no noise either. They count only if they are within this many variances of the other way.
    private const double MostDisagreement = 16;

    // A Greek near 0 is judged against this share of the size of the payment's changes.
    private const double LeastShare = 0.1;

    private readonly PerWorker<Scratch> _scratch = new();
    private Equation _equation;
    private Replicates _replicates;
    private Row _bumps;

    // For each way and order of derivative, a row of the components' estimates and one of their variances.
    private RowBlock _estimates;
    private int _bumpedParts, _bumpedBlocks, _scoredBlocks, _blockSize;

    private Transition Transition => _equation.Transition;

    private bool HasScores => PathPayment.IsOneStep(_equation) && !Transition.IsDegenerate;

    /// <summary>How many replicates are bumped, and how many blocks of each.</summary>
    public static (int Parts, int Blocks) BumpedOf(Replicates replicates, int dimension)
    {
        int blocks = replicates.Paths / PathBlock.SizeFor(dimension) / (2 * dimension);
        return (Math.Clamp(blocks, FewestBumped, replicates.Count), 1 << BitOperations.Log2((uint)(blocks / replicates.Count)));
    }

    public void Reserve(in SweepSetup setup, Replicates replicates)
    {
        (_equation, _replicates, _blockSize) = (setup.Equation, replicates, setup.BlockSize);
        _bumps = setup.Arena.Take(setup.Dimension);
        _estimates = setup.Arena.Take(2 * RowsPerOrder, setup.Dimension);
        _scratch.Reserve(setup.Layout, (setup.Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Scores: arena.Take(block.Dimension, block.Count), Moved: arena.Take(block.Count)));
    }

    /// <summary>A payment that lies deeper in the tail bends on a shorter scale. The start of a replicate may be no sample of it.</summary>
    public void Prepare(double depth, bool needsWholeReplicates, bool isWanted)
    {
        (_bumpedParts, _bumpedBlocks) = !needsWholeReplicates ? BumpedOf(_replicates, _bumps.Length)
            : HasScores ? (0, 0)
            : (FewestBumped, _replicates.Size / _blockSize);
        int blocks = _replicates.Size / _blockSize;
        bool bumpsWillServe = _equation.Snapshot.Terminal.Traits.IsContinuous && !needsWholeReplicates;
        _scoredBlocks = !HasScores ? 0 : bumpsWillServe ? Math.Max(blocks / BlocksPerScored, 1) : blocks;
        (_bumpedParts, _scoredBlocks) = isWanted ? (_bumpedParts, _scoredBlocks) : (0, 0);
        for (int j = 0; j < _bumps.Length; j++)
        {
            double deviation = Transition.UsualDeviation(j);
            _bumps[j] = deviation > 0 ? BumpShare * deviation / depth : StillShare * (Math.Abs(Transition.Origin[j]) + StillShare);
        }
    }

    public bool Scores(int block) => block < _scoredBlocks;

    public bool Bumps(int part, int block) => part < _bumpedParts && block < _bumpedBlocks;

    /// <summary>Adds the paths that the worker has just taken, with their weights and their weighted values.</summary>
    public void AddScores(Worker worker, Row weights, Row weighted, Row sums)
    {
        RowBlock scores = _scratch[worker.Index].Scores;
        worker.Paths.Score(scores);
        for (int j = 0; j < scores.Height; j++)
        {
            (Row own, Row score) = (sums[(SumsPerComponent * j)..], scores[j]);
            own[ScoreTimesValue] += Rows.Dot(score, weighted);
            own[Score] += Rows.Dot(score, weights);
            Rows.Multiply(score, score, score);
            own[SquareTimesValue] += Rows.Dot(score, weighted);
            own[Square] += Rows.Dot(score, weights);
        }
    }

    /// <summary>Adds the derivatives of a parabola through the values and two bumped ones, which stay above any lower bound.</summary>
    public void AddBumps(Worker worker, in PathPayment payment, in RandomDraw draw, Row weights, Row values, Row sums)
    {
        Row moved = _scratch[worker.Index].Moved;
        for (int j = 0; j < _bumps.Length; j++)
        {
            double first = _bumps[j], second = Transition.Origin[j] - first < Transition.LowestCoordinate(j) ? 2 * first : -first;
            foreach ((double move, double other) in (ReadOnlySpan<(double, double)>)[(first, second), (second, first)])
            {
                payment.EvaluateMoved(worker, j, move, draw, moved);
                Rows.AddScaled(-1, values, moved);
                double bend = Rows.Dot(moved, weights) / (move * (move - other));
                sums[(SumsPerComponent * j) + BumpedSlope] -= other * bend;
                sums[(SumsPerComponent * j) + BumpedCurvature] += 2 * bend;
            }
        }
    }

    /// <param name="sums">A row for each replicate.</param>
    /// <param name="first">Where the components' sums begin in it.</param>
    /// <param name="means">Each replicate's mean of the weighted values.</param>
    /// <param name="scale">The usual size of the payment's changes.</param>
    /// <param name="findings">Keeps the choice of ways.</param>
    /// <param name="start">Gets the results.</param>
    public void Finish(in ChunkSums sums, int first, ReadOnlySpan<double> means, double scale, Findings findings, StartValues start)
    {
        var sample = new Sample(sums, first, means);
        Estimates slopes = Choose(sample, order: 1, findings), curvatures = Choose(sample, order: 2, findings);
        for (int j = 0; j < _bumps.Length; j++)
        {
            start.SetDerivatives(Transition, j, slopes.Means[j], curvatures.Means[j]);
            start.SetDoubts(Transition, j, slopes.DoubtOf(j), curvatures.DoubtOf(j));
        }

        start.SetDeltaNoise(Transition, slopes.Variance, LeastShare * scale);
    }

    // Each component counts by how far it moves, so that their units do not matter.
    private Estimates Choose(in Sample sample, int order, Findings findings)
    {
        RowBlock rows = _estimates.Slice(RowsPerOrder * (order - 1), RowsPerOrder);
        var bumped = new Estimates(rows[0], rows[1], BumpError, Variance: 0);
        var scored = new Estimates(rows[2], rows[3], Truncation: 0, Variance: 0);
        double ofBumps = 0, ofScores = 0, disagreement = 0;
        for (int j = 0; j < _bumps.Length; j++)
        {
            double weight = Math.Pow(Transition.UsualDeviation(j), 2 * order);
            (bumped.Means[j], bumped.Variances[j]) = _bumpedParts > 0 ? ByBumps(sample, j, order) : default;
            (scored.Means[j], scored.Variances[j]) = HasScores ? ByScores(sample, j, order) : default;
            ofBumps += weight * (bumped.Variances[j] + Math.Pow(BumpError * bumped.Means[j], 2));
            ofScores += weight * scored.Variances[j];
            disagreement += weight * Math.Pow(bumped.Means[j] - scored.Means[j], 2);
        }

        bool scoresAreBetter = _bumpedParts == 0 || ofScores < ofBumps || disagreement > MostDisagreement * (ofScores + ofBumps);
        return findings.Keep(scoresAreBetter) && HasScores ? scored with { Variance = ofScores } : bumped with { Variance = ofBumps };
    }

    private (double Mean, double Variance) ByBumps(in Sample sample, int component, int order)
    {
        double decay = PathPayment.IsOneStep(_equation) ? Transition.Decay(component, _equation.Maturity) : 1;
        double factor = Math.Pow(decay, order) / ((double)_bumpedBlocks * _blockSize);
        Span<double> parts = stackalloc double[_bumpedParts];
        for (int part = 0; part < parts.Length; part++)
            parts[part] = factor * sample.Of(part, component)[order == 1 ? BumpedSlope : BumpedCurvature];
        return Replicates.Summarise(parts);
    }

    private (double Mean, double Variance) ByScores(in Sample sample, int component, int order)
    {
        (int timesValue, int plain) = order == 1 ? (ScoreTimesValue, Score) : (SquareTimesValue, Square);
        Span<double> parts = stackalloc double[_replicates.Count];
        for (int part = 0; part < parts.Length; part++)
        {
            Row own = sample.Of(part, component);
            parts[part] = (own[timesValue] - (sample.Means[part] * own[plain])) / Math.Max(_scoredBlocks * _blockSize, 1);
        }

        return Replicates.Summarise(parts);
    }

    private readonly ref struct Sample(ChunkSums sums, int first, ReadOnlySpan<double> means)
    {
        public ReadOnlySpan<double> Means { get; } = means;

        public Row Of(int part, int component) => sums[part][(first + (SumsPerComponent * component))..];
    }

    /// <summary>One way's derivatives, their variances and their relative bias, and all of that together in units of the value.</summary>
    private readonly record struct Estimates(Row Means, Row Variances, double Truncation, double Variance)
    {
        public Doubt DoubtOf(int component) => new(Math.Sqrt(Variances[component]), Truncation * Math.Abs(Means[component]));
    }

    private readonly record struct Scratch(RowBlock Scores, Row Moved);
}
