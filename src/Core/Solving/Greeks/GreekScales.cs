using System.Numerics.Tensors;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>The sizes against which Greeks are judged, so that their units do not matter.</summary>
/// <param name="Spread">How much the value varies.</param>
internal readonly record struct GreekScales(double Spread)
{
    /// <summary>A Greek counts as at least so large that a usual move changes the value by this share of its spread.</summary>
    public const double FloorShare = 0.01;

    // A value that does not vary has this share of itself as its spread, and a heavy tail counts up to this many times its magnitude.
    private const double LeastSpreadShare = 0.01, HeavyTail = 10;

    // A component with no noise at the start moves by this share of the range of some typical states, or else of its size.
    private const double RangeShare = 0.1, StillShare = 0.01;

    public static GreekScales Of(in Job job, StartValues start)
    {
        (double deviation, double magnitude) = start.Deviation > 0
            ? (start.Deviation, start.Magnitude)
            : (job.Analysis.Terminal.Deviation, job.Analysis.Terminal.Magnitude);
        double price = Math.Abs(start.Y0), growth = start.Deviation > 0 ? 1 : job.Equation.GrowthOver(job.Equation.Maturity), hedged = 0;
        for (int j = 0; j < job.Dimension; j++)
            hedged += Math.Pow(start.Delta[j] * MoveOf(job, j), 2);
        double spread = Math.Min(growth * deviation, HeavyTail * Math.Max(growth * magnitude, price));
        return new GreekScales(Math.Max(Math.Max(spread, Math.Sqrt(hedged)), (LeastSpreadShare * price) + Tiny.Number));
    }

    /// <summary>At a maturity of 0 nothing moves, so the start's own size stands in.</summary>
    public static GreekScales OfExpired(Snapshot snapshot, StartValues start) =>
        new((LeastSpreadShare * (Math.Abs(start.Y0) + TensorPrimitives.SumOfMagnitudes(snapshot.Start))) + Tiny.Number);

    /// <summary>The size of the parameter of a sensitivity, or for theta the maturity.</summary>
    public static double BumpedSize(in Job job, GreekIndex index, int greek) => greek == index.Theta
        ? job.Equation.Maturity
        : Math.Abs(job.Equation.Snapshot.Problem.Sensitivities![greek - index.FirstSensitivity].Value);

    /// <summary>The usual move of a parameter of this size, or of the time.</summary>
    public static double UnitOf(double size, bool isTime) => isTime ? size : Math.Max(size, 1);

    /// <summary>The usual move of what a Greek is the derivative in, or for a gamma the product of two.</summary>
    public static double UnitOf(in Job job, GreekIndex index, int greek) =>
        greek >= index.Theta ? UnitOf(BumpedSize(job, index, greek), isTime: greek == index.Theta)
        : greek == index.CrossGamma ? MoveOf(job, 0) * MoveOf(job, 1)
        : greek >= index.FirstGamma ? Math.Pow(MoveOf(job, greek - index.FirstGamma), 2)
        : MoveOf(job, greek);

    /// <summary>A Greek's size, or its floor if that is larger.</summary>
    public double SizeOf(double value, double unit) => Math.Max(Math.Abs(value), FloorShare * Spread / unit);

    /// <summary>About a component's standard deviation at maturity.</summary>
    public static double MoveOf(in Job job, int component)
    {
        double usual = job.Transition.UsualDeviation(component) * job.Transition.StateSlope(component);
        if (job.Transition.IsBrownian && usual > 0)
            return usual;
        ReadOnlySpan<double> typical = job.Analysis.TypicalStates[component];
        double range = job.Transition.IsLogarithmic && usual > 0 ? 0 : TensorPrimitives.Max(typical) - TensorPrimitives.Min(typical);
        double move = double.IsFinite(range) ? Math.Max(usual, RangeShare * range) : usual;
        return move > 0 ? move : StillShare * (typical[0] != 0 ? Math.Abs(typical[0]) : 1);
    }
}
