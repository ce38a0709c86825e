using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Adds up the error of each Greek of one solve.</summary>
internal readonly ref struct GreekErrors
{
    // Rounding, as a share of the value's size over a usual move.
    private const double Rounding = 1e-9;

    // Where too few solves show a rate, this share of an extrapolation's move counts, and the differences count this many times.
    private const double ShareOfMove = 0.5, FewRungsFactor = 2;

    private readonly ref readonly Job _job;
    private readonly StartValues _start;
    private readonly GreekIndex _index;
    private readonly GreekScales _scales;
    private readonly double _priceBias;
    private readonly bool _refinementCounts;

    public GreekErrors(ref readonly Job job, in Outcome outcome, in ErrorParts price, GreekIndex index)
    {
        _job = ref job;
        (_start, _index, _scales) = (outcome.Start, index, GreekScales.Of(job, outcome.Start));
        _refinementCounts = !(outcome.IsExactInTime && outcome.IsPathMean);

        // What no comparison shows of the price's error is taken to vary as the price does.
        _priceBias = price.Rule + price.Remainder + price.Tails + (Rounding * Math.Max(Math.Abs(_start.Y0), _scales.Spread));
    }

    /// <param name="greek">Its number.</param>
    /// <param name="reading">Its last.</param>
    /// <param name="ladder">All of them, or none outside a search.</param>
    /// <param name="lag">How far the price has moved since that reading.</param>
    /// <returns>The error, two of its parts, and the size that it is judged against.</returns>
    public (double Error, double Noise, double Refinement, double Size) Of(int greek, Reading reading, in Ladder ladder, double lag)
    {
        (double value, Doubt doubt) = reading;
        double unit = GreekScales.UnitOf(_job, _index, greek), noise = ErrorParts.NoiseWidth * doubt.Noise;
        double refinement = !_refinementCounts || ladder.Rungs == 0 ? 0
            : ladder.Rungs >= Ladder.FewestRungs ? ladder.Bias
            : Math.Max(FewRungsFactor * ladder.Bias, ShareOfMove * Math.Abs(doubt.Extrapolation));
        double inherited = (_priceBias + lag) * Math.Max(1 / unit, Math.Abs(value) / _scales.Spread);
        double own = doubt.OwnError + (greek >= _index.Theta ? BesideBoundary(greek) : 0);
        return (double.Hypot(refinement, own) + noise + inherited, noise, refinement, _scales.SizeOf(value, unit));
    }

    // A start that may lie on the wrong side of an exercise boundary puts every derivative in doubt as it does delta.
    private double BesideBoundary(int greek)
    {
        if (!_start.IsReplaced || _start.IsClearOfBoundary != false)
            return 0;
        double change = 0, size = GreekScales.BumpedSize(_job, _index, greek);
        for (int j = 0; j < _index.Dimension; j++)
            change += _start.DeltaDoubts[j].OwnError * GreekScales.UnitOf(_job, _index, j);
        return change / (size > 0 ? size : 1);
    }
}
