namespace FastBsde.Perf;

/// <summary>
/// Brackets funding-spread-100.json without the solver. Its price is the most that any choice of the rate between lending and borrowing
/// can make of it. That is the price u at the borrowing rate, plus the spread on the cash u - sum(x * delta) while the choice is to lend.
/// The assets are independent, so that cash is a product of normal chances.
/// </summary>
internal static class FundingBracket
{
    private const int Assets = 100, Steps = 50;
    private const double Spot = 100, Lend = 0.04, Borrow = 0.06, Volatility = 0.2, Maturity = 0.5, Long = 120, Short = 150;
    private const double Step = Maturity / Steps, Spread = Borrow - Lend, NoiseWidth = 3;

    /// <summary>The price if all cash were borrowed.</summary>
    public static double AtBorrowingRate
    {
        get
        {
            double[] start = new double[Assets];
            double Call(double strike) => Exact.Simpson(level => ChanceAbove(level, start, Maturity), strike, 4 * Spot, 2000);
            return Math.Exp(-Borrow * Maturity) * (Call(Long) - (2 * Call(Short)));
        }
    }

    /// <summary>Each bound is widened by three standard errors.</summary>
    public static Interval Compute(int paths)
    {
        (double Lower, double Upper)[] gains = [.. ParallelEnumerable.Range(0, paths).AsOrdered().Select(path => Follow(new Random(path)))];
        double Bound(double[] values, int side) =>
            AtBorrowingRate + values.Average()
                + (side * NoiseWidth * MathNet.Numerics.Statistics.Statistics.StandardDeviation(values) / Math.Sqrt(paths));
        return new Interval(Bound([.. gains.Select(gain => gain.Lower)], -1), Bound([.. gains.Select(gain => gain.Upper)], 1));
    }

    public static int Print()
    {
        (double lower, double upper) = Compute(100_000);
        Console.WriteLine(Invariant($"At the borrowing rate {AtBorrowingRate:F4}; the price is between {lower:F3} and {upper:F3}."));
        return 0;
    }

    // The lower bound lends whenever the cash is positive at the start of a step. Any choice leaves the assets between where the two rates
    // would, so the upper bound takes each strike's chance at whichever of those makes the cash larger.
    private static (double Lower, double Upper) Follow(Random random)
    {
        double[] moves = new double[Assets];
        (double lower, double upper, double lent, bool lends) = (0, 0, 0, false);
        for (int node = 0; node <= Steps; node++)
        {
            double time = node * Step, left = Maturity - time, lag = Math.Exp(Spread * lent), later = Math.Exp(-Borrow * left);
            double Cash(double shortLag, double longLag) =>
                later * ((2 * Short * ChanceAbove(Short * shortLag, moves, left)) - (Long * ChanceAbove(Long * longLag, moves, left)));
            double cash = Cash(lag, lag), half = Spread * Step / 2 * Math.Exp(-Borrow * time) * lag;
            lower += lends ? half * cash : 0;
            lends = cash > 0 && node < Steps;
            (lower, lent) = lends ? (lower + (half * cash), lent + Step) : (lower, lent);
            upper += (node is 0 or Steps ? 0.5 : 1) * Spread * Step * Math.Exp(-Lend * time) * Math.Max(
                Cash(1, Math.Exp(Spread * time)), 0);
            for (int j = 0; j < Assets; j++)
                moves[j] += MathNet.Numerics.Distributions.Normal.Sample(random, Drift * Step, Volatility * Math.Sqrt(Step));
        }

        return (lower, upper);
    }

    private static double Drift => Borrow - (Volatility * Volatility / 2);

    // That the best asset ends above a level, at the borrowing rate, from these logarithmic moves so far.
    private static double ChanceAbove(double level, double[] moves, double left)
    {
        double needed = Math.Log(level / Spot) - (Drift * left), deviation = Math.Max(Volatility * Math.Sqrt(Math.Abs(left)), 1e-12);
        double below = 1;
        foreach (double move in moves)
            below *= Exact.Cdf((needed - move) / deviation);
        return 1 - below;
    }
}
