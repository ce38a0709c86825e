using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>The error that a result must be within, and the error at which a search stops.</summary>
internal static class Tolerances
{
    // The defaults, as shares of the value's size.
    private const double OneDimension = 1e-4, SeveralDimensions = 1e-3;

    // A state that does not move, with a payoff of 0, would leave no scale at all. What a move of this share does stands in,
    // with at least this delta.
    private const double StandInMove = 0.01, LeastDelta = 1e-6;

    // A terminal value whose deviation is more than this many times its magnitude has a heavy tail.
    private const double HeavyTail = 10;

    // However heavy the tail, the default is at most this share of the value's own size.
    private const double MostShare = 0.1;

    // A contract that ends at once with nothing has no spread. This share of what it might have paid stands in.
    private const double EndedShare = 1e-3;

    public static double Required(in Job job, StartValues start)
    {
        if (job.Settings.Tolerance is double given)
            return given;
        double standIn = StandInMove * Math.Abs(job.Equation.Snapshot.Start[0]) * Math.Max(Math.Abs(start.Delta[0]), LeastDelta);
        double share = job.Dimension == 1 ? OneDimension : SeveralDimensions;
        double growth = job.Equation.GrowthOver(job.Equation.Maturity);

        // The survey's few paths miss a payment that lies far out.
        (double deviation, double ownSize) = start.Deviation > 0
            ? (start.Deviation / growth, start.Magnitude)
            : (job.Analysis.Terminal.Deviation, job.Analysis.Terminal.Magnitude * growth);
        double spread = Math.Min(deviation, MostShare / share * Math.Max(ownSize, Math.Abs(start.Y0)));
        spread = Math.Max(spread, job.Transition.IsDegenerate ? standIn : 0);
        spread = Math.Max(spread, job.Schedule.HasEvents ? EndedShare * job.Analysis.Terminal.Magnitude : 0);
        return share * Math.Max(Math.Abs(start.Y0), spread);
    }

    /// <summary>The same when a solution is saved, and only its price is left. It is above 0.</summary>
    public static double OfSaved(in Job job, double price)
    {
        TerminalScale terminal = job.Analysis.Terminal;
        double size = Math.Max(Math.Abs(price), Math.Min(terminal.Deviation, HeavyTail * terminal.Magnitude));
        return job.Settings.Tolerance ?? ((job.Dimension == 1 ? OneDimension : SeveralDimensions) * (size > 0 ? size : LeastDelta));
    }

    /// <summary>An unknown's is the price's, or by default its own if that is larger.</summary>
    public static double OfUnknown(in Job job, StartValues start, int subject, double ofPrice)
    {
        double size = Math.Max(Math.Abs(start.Of(subject).Y0), job.Analysis.Deviations[subject]);
        return job.Settings.Tolerance ?? Math.Max(ofPrice, (job.Dimension == 1 ? OneDimension : SeveralDimensions) * size);
    }

    /// <summary>
    /// A heavy tail makes the default tolerance larger than the price, so where more digits are cheap the search goes on.
    /// </summary>
    public static double Aim(in Job job, StartValues start)
    {
        bool digitsAreCheap = job.Settings.Tolerance is null && job.Engine.HasSurface(job) && !job.Transition.IsDegenerate;
        double finer = OneDimension * Math.Max(Math.Abs(start.Y0), HeavyTail * job.Analysis.Terminal.Magnitude);
        return digitsAreCheap ? Math.Min(Required(job, start), finer) : Required(job, start);
    }
}
