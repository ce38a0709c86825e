namespace FastBsde.Simd;

/// <summary>
/// The weights that give a smooth sequence's expectation after a Gaussian move. A long move takes the normal density itself. That
/// would be too coarsely sampled for a short one, which takes the expectation of the polynomial through its nearest numbers.
/// </summary>
internal static unsafe class GaussianStencil
{
    // Up to this deviation the polynomial's stencil is stable, and from it on the sampled density has the variance to 1e-12.
    private const double LongestShortMove = 1.3;

    // The density beyond this many standard deviations holds less than 1e-13.
    private const double Reach = 7.5;

    private const int ShortMargin = 7, ShortTaps = (2 * ShortMargin) + 1, ShortRoom = 2 * Lanes.Padding;

    // Row n has the coefficient of x^n in each Lagrange polynomial.
    private static readonly double[] Lagrange = LagrangePolynomials();

    /// <summary>How many numbers a move of this deviation reads on each side.</summary>
    public static int Margin(double deviation) => deviation <= LongestShortMove ? ShortMargin : (int)((Reach * deviation) + 1);

    /// <summary>Writes 1 + 2 * <see cref="Margin"/> taps, and padding. The mean is at most a half from the middle one.</summary>
    public static void Write(double mean, double deviation, Row taps)
    {
        int margin = Margin(deviation);
        Row room = taps[..Lanes.Pad((2 * margin) + 1)];
        if (margin > ShortMargin)
        {
            Lanes.Run(new DensityKernel(mean + margin, 1 / deviation, room));
            return;
        }

        fixed (double* table = Lagrange)
            Lanes.Run(new MomentKernel(mean, deviation * deviation, table, room.Start));
    }

    private static double[] LagrangePolynomials()
    {
        double[] table = new double[ShortTaps * ShortRoom];
        for (int node = 0; node < ShortTaps; node++)
        {
            // The products are integers that a double holds exactly.
            double[] powers = new double[ShortTaps];
            double scale = powers[0] = 1;
            for (int other = 0; other < ShortTaps; other++)
            {
                for (int power = ShortTaps - 1; power >= 0 && other != node; power--)
                    powers[power] = (power > 0 ? powers[power - 1] : 0) - ((other - ShortMargin) * powers[power]);
                scale *= other == node ? 1 : node - other;
            }

            for (int power = 0; power < ShortTaps; power++)
                table[(power * ShortRoom) + node] = powers[power] / scale;
        }

        return table;
    }

    private readonly struct DensityKernel(double centre, double inverse, Row taps) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            const double TwoTo52 = 4503599627370496.0, OverRootTwoPi = 0.3989422804014327;
            TV distance = (TV.IndexBits() | TwoTo52) - TwoTo52 - centre, scale = -0.5 * inverse * inverse;
            for (nint i = 0, end = taps.Length; i < end; i += TV.Count, distance += TV.Count)
                (LaneMath.Exp(distance * distance * scale) * (OverRootTwoPi * inverse)).Store(taps.Start + i);
        }
    }

    private readonly struct MomentKernel(double mean, double variance, double* table, double* taps) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (nint i = 0; i < ShortRoom; i += 2 * TV.Count)
            {
                TV low = 0.0, high = 0.0;
                double earlier = 0, moment = 1, factor = 0;
                for (double* row = table + i, end = row + (ShortTaps * ShortRoom); row < end; row += ShortRoom, factor += variance)
                {
                    (low, high) = (TV.Fma(TV.Load(row), moment, low), TV.Fma(TV.Load(row + TV.Count), moment, high));
                    (earlier, moment) = (moment, double.MultiplyAddEstimate(mean, moment, factor * earlier));
                }

                low.Store(taps + i);
                high.Store(taps + i + TV.Count);
            }
        }
    }
}
