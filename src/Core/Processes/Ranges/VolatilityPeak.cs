namespace FastBsde.Processes;

/// <summary>
/// Finds a component whose variance comes mostly within a short time, as on a day of earnings. A push that is steady in time would
/// then fall far short of where it can go.
/// </summary>
internal sealed class VolatilityPeak(Transition transition)
{
    // The volatility is read at least this often, and in every period.
    private const int Readings = 32;

    // It has a peak if its root mean square is this many times its mean.
    private const double Unevenness = 1.15;

    private RowBlock _start;
    private Coefficients _atStart;
    private Row _functionScratch;

    public void Reserve(Arena arena)
    {
        _start = arena.Take(transition.Dimension, Lanes.Padding);
        _atStart = new Coefficients(arena, transition.Dimension, Lanes.Padding);
        _functionScratch = arena.Take(transition.Snapshot.ScratchLength(Lanes.Padding));
    }

    /// <summary>The time of the highest volatility, and the share of it that gives the same variance if it lasts throughout.</summary>
    public (double Time, double Share)? Find(int component, KeyTimes times)
    {
        if (!transition.VariesInTime)
            return null;
        _start.Broadcast(transition.Snapshot.Start);
        double mean = 0, meanSquare = 0, highest = 0, peakTime = 0;
        for (int period = 0; period < times.Periods; period++)
        {
            double from = times[period].Time, length = times[period + 1].Time - from;
            int parts = (int)Math.Ceiling(Readings * length / times.Maturity);
            for (int part = 0; part < parts; part++)
            {
                double time = from + (length * (part + 0.5) / parts), weight = length / parts / times.Maturity;
                transition.WriteCoefficients(_functionScratch, time, _start, _atStart);
                double volatility = Math.Abs(_atStart.Volatility[component][0]);
                (mean, meanSquare) = (mean + (weight * volatility), meanSquare + (weight * volatility * volatility));
                (highest, peakTime) = volatility > highest ? (volatility, time) : (highest, peakTime);
            }
        }

        return Math.Sqrt(meanSquare) > Unevenness * mean ? (peakTime, Math.Sqrt(meanSquare) / highest) : null;
    }
}
