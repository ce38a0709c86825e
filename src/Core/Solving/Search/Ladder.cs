using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>The shares of other measures that count as error, in case the last difference is small by chance.</summary>
/// <param name="OfEarlierDifference">The share of the last but one difference.</param>
/// <param name="OfExtrapolation">The share of the move that extrapolation made.</param>
/// <param name="DiscountsNoise">
/// Whether a difference may be put down to noise. It may not where a first-order error is known to be there, which noise can hide.
/// </param>
/// <param name="OfEarliestDifference">The share of the last but two.</param>
internal readonly record struct Caution(
    double OfEarlierDifference, double OfExtrapolation = 0, bool DiscountsNoise = true, double OfEarliestDifference = 0);

/// <summary>A price or a Greek, as one solve gives it.</summary>
internal readonly record struct Reading(double Value, Doubt Doubt)
{
    public static Reading OfPrice(in Outcome outcome) => new(outcome.Start.Y0, new Doubt(outcome.Start.Scatter, 0, outcome.Extrapolation));
}

/// <summary>The results of ever finer solves, and what their differences say of the last one's error.</summary>
/// <remarks>The constants were chosen on draws of <c>perf honesty</c>, for the least work at which every family is covered.</remarks>
/// <param name="halvesSteps">Whether the steps are refined too, and not held at a number that was given.</param>
internal struct Ladder(bool halvesSteps)
{
    /// <summary>How many rungs give two differences, and so a rate.</summary>
    public const int FewestRungs = 3;

    // A difference within the noise of the two solves is partly that noise, which is counted on its own. This share always counts.
    private const double LeastCountedShare = 0.25;

    // The factor by which differences are taken to shrink: where it is not known, and at the slowest and the fastest.
    private const double UsualRatio = 2, SlowestRatio = 1.3, FastestRatio = 3;

    // The margin on the sum of the differences to come, and the caution for a solve that is known to converge slowly.
    private const double Safety = 1.5, SlowCaution = 3;

    // Differences of one sign that shrink by a factor within these show the scheme's order.
    private const double LeastOrderlyRatio = 3, MostOrderlyRatio = 8;

    // Where they do not, these shares of the last three differences count. Without a time-step error the order is higher, and
    // only a share of the last but one does.
    private const double OfLast = 1.5, OfEarlier = 0.4, OfEarliest = 1.0 / 12, OfEarlierIfExactInTime = 0.25;

    private Rung _last, _earlier, _earliest;

    public int Rungs { get; private set; }

    /// <summary>The error that further refinement would remove.</summary>
    public double Bias { get; private set; }

    /// <summary>
    /// The same, with more trust in differences that have shrunk fast twice running. A derivative does that once the knots resolve it.
    /// </summary>
    public double HopefulBias { get; private set; }

    private readonly bool IsOrderly => ShowOrder(_earlier, _last) && (Rungs == FewestRungs || ShowOrder(_earliest, _earlier));

    public void Add(Reading reading, in Outcome outcome, Caution caution)
    {
        (_earliest, _earlier) = (_earlier, _last);
        Rungs++;
        Replace(reading, outcome, caution);
    }

    /// <summary>Takes a solve in place of the last, which differs from it only by having more paths.</summary>
    public void Replace(Reading reading, in Outcome outcome, Caution caution)
    {
        (double value, Doubt doubt) = reading;
        double change = Rungs == 1 ? 0 : value - _earlier.Value, noise = double.Hypot(_earlier.Noise, doubt.Noise);
        double difference = Math.Max(Math.Abs(change) - noise, (caution.DiscountsNoise ? LeastCountedShare : 1) * Math.Abs(change));
        _last = new Rung(value, doubt.Noise, Math.CopySign(difference, change), doubt.Extrapolation);

        double measured = _earlier.Size / (difference + Tiny.Least), slowest = difference < noise ? UsualRatio : SlowestRatio;
        double ratio = outcome.IsSlow ? SlowestRatio : Rungs < FewestRungs ? UsualRatio : Math.Clamp(measured, slowest, FastestRatio);
        double share = outcome.IsSlow ? SlowCaution : caution.OfEarlierDifference;
        double series = Safety * difference / (ratio - 1), fromExtrapolation = halvesSteps ? FromExtrapolation(caution, noise) : 0;
        Bias = Math.Max(series, share * _earlier.Size);
        Bias = Math.Max(Bias, caution.OfEarliestDifference * _earliest.Size);
        Bias = Math.Max(Bias, FromDisorder(outcome.IsExactInTime, isWithinNoise: difference < noise));
        Bias = Math.Max(Bias, fromExtrapolation);

        bool isFast = Rungs > FewestRungs && !outcome.IsSlow && measured >= FastestRatio && _earliest.Size >= FastestRatio * _earlier.Size;
        double expected = _earlier.Size * _earlier.Size / (_earliest.Size + Tiny.Least);
        HopefulBias = isFast ? Math.Min(Bias, Math.Max(Math.Max(series, Math.Max(share, OfEarlier) * expected), fromExtrapolation)) : Bias;
    }

    private static bool ShowOrder(in Rung earlier, in Rung later) =>
        earlier.Difference / later.Difference is >= LeastOrderlyRatio and <= MostOrderlyRatio;

    // Two sizes can agree by chance, so a small difference is trusted only if those before it led up to it.
    private readonly double FromDisorder(bool isExactInTime, bool isWithinNoise) =>
        isExactInTime ? OfEarlierIfExactInTime * _earlier.Size
        : IsOrderly || isWithinNoise ? 0
        : Math.Max(OfLast * _last.Size, Math.Max(OfEarlier * _earlier.Size, OfEarliest * _earliest.Size));

    // An error of first order makes each move half of the one before. What is left over cannot be cancelled by an error in space.
    private readonly double FromExtrapolation(Caution caution, double noise) => Math.Max(
        Rungs > 1 ? Math.Abs(_earlier.Extrapolation - (2 * _last.Extrapolation)) - (2 * noise) : 0,
        caution.OfExtrapolation * Math.Abs(_last.Extrapolation));

    /// <summary>One solve. Its difference is from the rung before, less what noise explains.</summary>
    private readonly record struct Rung(double Value, double Noise, double Difference, double Extrapolation)
    {
        public double Size => Math.Abs(Difference);
    }
}
