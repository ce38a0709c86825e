using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Variables for a best-of or a worst-of: the leading components in order, the gaps between them, two smooth extremes, and how far each
/// component lags. They are worked out from scores, which are the coordinates plus offsets, negated for a worst-of.
/// </summary>
internal sealed class Extremes(int sign)
{
    /// <summary>The variables before the lags.</summary>
    public const int Main = FirstGap + Gaps;

    public const int Soft = 0, Sharp = 1, FirstRank = 2, Ranks = 5, FirstGap = FirstRank + Ranks, Gaps = 2;

    // The soft extreme smooths over a component's move to maturity divided by this, and the sharp one over half of that.
    private const double Softness = 1.6;

    // A component that is no member lies this far behind. Each other is set back by a multiple of the second, so that none tie.
    private const double FarBehind = -1e30, TieBreak = 1e-12;

    private Transition _transition = null!;
    private Row _offsets;
    private double _volatility;
    private int _members;

    public int Sign => sign;

    /// <summary>Whether <see cref="Use"/> has given it members.</summary>
    public bool IsUsed => _members > 0;

    /// <summary>The width of the soft extreme, per root of the time left.</summary>
    public double WidthPerRoot => _volatility / Softness;

    public static int VariablesFor(int dimension) => Main + dimension;

    public void Reserve(Arena arena, Transition transition) => (_transition, _offsets) = (transition, arena.Take(transition.Dimension));

    public void Clear()
    {
        _offsets.Fill(FarBehind);
        _members = 0;
    }

    /// <summary>Takes the components whose entry is above 0, and compares their moves from the start or else their levels.</summary>
    public void Use(ReadOnlySpan<double> isMember, bool fromStart)
    {
        _members = 0;
        for (int j = 0; j < _offsets.Length; j++)
        {
            double setBack = TieBreak * j * (Math.Abs(_transition.Origin[j]) + _transition.UsualDeviation(j));
            _offsets[j] = isMember[j] > 0 ? (fromStart ? -sign * _transition.Origin[j] : 0) - setBack : FarBehind;
            _members += isMember[j] > 0 ? 1 : 0;
        }
    }

    public void Keep(Findings findings)
    {
        findings.Keep(_offsets);
        (_members, _volatility) = ((int)findings.Keep(_members), 0);
        for (int j = 0; j < _offsets.Length; j++)
            _volatility += IsMember(j) ? Math.Abs(_transition.StartVolatility[j]) / _members : 0;
    }

    /// <summary>Whether a variable means anything with these members.</summary>
    public bool Has(int variable) => IsUsed && variable switch
    {
        >= Main => IsMember(variable - Main),
        >= FirstGap => variable - FirstGap + 1 < _members,
        _ => variable - FirstRank < _members,
    };

    /// <summary>Writes at least the wanted variables.</summary>
    public void Measure(in Scratch scratch, double timeLeft, RowBlock coordinates, RowBlock variables, Wanted wanted)
    {
        RowBlock scores = scratch.Scores;
        RowBlock weights = scratch.Weights;
        RowBlock ranked = scratch.Ranked;
        RowBlock sums = scratch.Sums;
        for (int j = 0; j < scores.Height; j++)
            Rows.Affine(coordinates[j], sign, _offsets[j], scores[j]);
        Lanes.Run(new Ranking(scores, ranked));

        double width = Math.Max(_volatility * Math.Sqrt(timeLeft) / Softness, Tiny.Number);
        sums.Clear();
        for (int j = 0; j < scores.Height; j++)
            Rows.Mix(1, scores[j], -1, ranked[0], weights[j]);
        Rows.Map(new WeightOp(1 / width), weights, weights);
        for (int j = 0; j < scores.Height; j++)
        {
            Rows.AddScaled(1, weights[j], sums[Soft]);
            Rows.AddProduct(weights[j], weights[j], sums[Sharp]);
        }

        Rows.Map(default(LogOp), sums, variables.Slice(0, sums.Height));
        Rows.Mix(width, variables[Soft], 1, ranked[0], variables[Soft]);
        Rows.Mix(width / 2, variables[Sharp], 1, ranked[0], variables[Sharp]);
        for (int rank = 0; rank < Ranks; rank++)
            ranked[Math.Min(rank, _members - 1)].CopyTo(variables[FirstRank + rank]);
        for (int gap = 0; gap < Gaps; gap++)
            Rows.Mix(1, ranked[0], -1, variables[FirstRank + gap + 1], variables[FirstGap + gap]);
        for (int j = 0; j < scores.Height && wanted.HasLags; j++)
            Rows.Mix(1, scores[j], -1, variables[Soft], variables[Main + j]);

        // A payoff is apt to be straight in the state, and not in its logarithm.
        for (int level = 0; level < FirstGap; level++)
        {
            Rows.Scale(variables[level], sign, variables[level]);
            if (_transition.IsLogarithmic && wanted.Has(level))
                Rows.Exp(variables[level], variables[level]);
        }
    }

    /// <summary>
    /// Adds to a gradient in coordinates, from slopes in the wanted variables, as last measured. It overwrites the slopes.
    /// </summary>
    public void AddGradient(in Scratch scratch, RowBlock variables, RowBlock slopes, Wanted wanted, RowBlock gradient)
    {
        for (int variable = 0; variable < (wanted.HasLags ? slopes.Height : Main); variable++)
        {
            if (!wanted.Has(variable))
                slopes[variable].Clear();
        }

        RowBlock ofLevels = slopes.Slice(0, FirstGap);
        if (_transition.IsLogarithmic)
            Rows.Multiply(ofLevels, variables, ofLevels);
        Rows.Scale(ofLevels, sign, ofLevels);
        for (int gap = 0; gap < Gaps; gap++)
        {
            Rows.AddScaled(1, slopes[FirstGap + gap], slopes[FirstRank]);
            Rows.AddScaled(-1, slopes[FirstGap + gap], slopes[FirstRank + gap + 1]);
        }

        for (int j = 0; j < gradient.Height && wanted.HasLags; j++)
            Rows.AddScaled(-1, slopes[Main + j], slopes[Soft]);
        Rows.Divide(slopes, scratch.Sums, slopes.Slice(0, scratch.Sums.Height));
        Lanes.Run(new SlopesInScores(scratch.Scores, scratch.Weights, scratch.Ranked, slopes, scratch.InScores));
        Rows.AddScaled(sign, scratch.InScores, gradient);
        if (wanted.HasLags)
            Rows.AddScaled(sign, slopes.From(Main), gradient);
    }

    public bool IsMember(int component) => _offsets[component] > FarBehind;

    public double OffsetOf(int component) => _offsets[component];

    /// <summary>The ascending numbers of some variables, among which this side's begin at one.</summary>
    internal readonly ref struct Wanted(ReadOnlySpan<int> numbers, int first, int dimension)
    {
        private readonly ReadOnlySpan<int> _numbers = numbers;

        public bool HasAny => _numbers.ContainsAnyInRange(first, first + VariablesFor(dimension) - 1);

        public bool HasLags { get; } = numbers.ContainsAnyInRange(first + Main, first + VariablesFor(dimension) - 1);

        public bool Has(int variable) => _numbers.BinarySearch(first + variable) >= 0;
    }

    /// <summary>One worker's rows, which last from a measurement to its gradient.</summary>
    internal readonly struct Scratch(Arena arena, int dimension, int count)
    {
        public readonly RowBlock Scores = arena.Take(dimension, count), Weights = arena.Take(dimension, count);
        public readonly RowBlock Ranked = arena.Take(Ranks, count), Sums = arena.Take(2, count), InScores = arena.Take(dimension, count);
    }

    // Weights far below 1 are raised to where their squares are still ordinary numbers, which are faster.
    private readonly struct WeightOp(double perWidth) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => LaneMath.Exp(TV.Max(x * perWidth, -100.0));
    }

    private readonly struct Ranking(RowBlock scores, RowBlock ranked) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < scores.Width; i += TV.Count)
            {
                TV a = double.MinValue, b = a, c = a, d = a, e = a;
                for (int j = 0; j < scores.Height; j++)
                {
                    TV score = Lanes.Load<TV>(scores[j], i);
                    e = TV.Max(e, TV.Min(d, score));
                    d = TV.Max(d, TV.Min(c, score));
                    c = TV.Max(c, TV.Min(b, score));
                    b = TV.Max(b, TV.Min(a, score));
                    a = TV.Max(a, score);
                }

                Lanes.Store(a, ranked[0], i);
                Lanes.Store(b, ranked[1], i);
                Lanes.Store(c, ranked[2], i);
                Lanes.Store(d, ranked[3], i);
                Lanes.Store(e, ranked[4], i);
            }
        }
    }

    private readonly struct SlopesInScores(RowBlock scores, RowBlock weights, RowBlock ranked, RowBlock slopes, RowBlock target) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < scores.Width; i += TV.Count)
            {
                TV soft = Lanes.Load<TV>(slopes[Soft], i), sharp = Lanes.Load<TV>(slopes[Sharp], i);
                TV a = Lanes.Load<TV>(ranked[0], i), b = Lanes.Load<TV>(ranked[1], i), c = Lanes.Load<TV>(ranked[2], i);
                TV d = Lanes.Load<TV>(ranked[3], i), e = Lanes.Load<TV>(ranked[4], i);
                TV ofA = Lanes.Load<TV>(slopes[FirstRank], i), ofB = Lanes.Load<TV>(slopes[FirstRank + 1], i);
                TV ofC = Lanes.Load<TV>(slopes[FirstRank + 2], i), ofD = Lanes.Load<TV>(slopes[FirstRank + 3], i);
                TV ofE = Lanes.Load<TV>(slopes[FirstRank + 4], i);
                for (int j = 0; j < scores.Height; j++)
                {
                    TV score = Lanes.Load<TV>(scores[j], i), weight = Lanes.Load<TV>(weights[j], i);
                    TV belowThird = TV.IfLess(score, d, TV.IfLess(score, e, 0.0, ofE), ofD);
                    TV ofRank = TV.IfLess(score, a, TV.IfLess(score, b, TV.IfLess(score, c, belowThird, ofC), ofB), ofA);
                    Lanes.Store(TV.Fma(TV.Fma(sharp, weight, soft), weight, ofRank), target[j], i);
                }
            }
        }
    }
}
