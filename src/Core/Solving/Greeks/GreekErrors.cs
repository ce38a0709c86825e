using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>A Greek's error, two of its parts, and the size that it is judged against.</summary>
internal readonly record struct GreekError(double Total, double Noise, double Refinement, double Size);

/// <summary>Adds up the error of each Greek of one solve.</summary>
internal readonly ref struct GreekErrors
{
    // Rounding, as a share of the value's size.
    private const double Rounding = 1e-9;

    // An error in the price changes this many times as fast as the price does.
    private const double Steepness = 2;

    private readonly ref readonly Job _job;
    private readonly StartValues _start;
    private readonly GreekIndex _index;

    // What no comparison of solves shows of the price's error.
    private readonly double _priceBias;

    public GreekErrors(ref readonly Job job, StartValues start, in ErrorParts price, GreekIndex index)
    {
        _job = ref job;
        (_start, _index, Scales) = (start, index, GreekScales.Of(job, start));
        _priceBias = price.Rule + price.Remainder + price.Tails + start.OwnError + (Rounding * Math.Max(Math.Abs(start.Y0), Scales.Spread));
    }

    public GreekScales Scales { get; }

    public GreekError Of(int greek, in GreekTrack track)
    {
        (double value, Doubt doubt) = track.Reading;
        double unit = GreekScales.UnitOf(_job, _index, greek), noise = ErrorParts.NoiseWidth * doubt.Noise;
        double perPrice = Steepness * Math.Max(1 / unit, Math.Abs(value) / Scales.Spread);
        double refinement = track.Refinement + (perPrice * (track.Lag ?? 0));
        double own = doubt.OwnError + (perPrice * _priceBias) + (greek >= _index.Theta ? BesideBoundary(greek) : 0);
        return new GreekError(double.Hypot(refinement, own) + noise + track.Probed, noise, refinement, Scales.SizeOf(value, unit));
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
