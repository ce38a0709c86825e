using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>How unevenly an <see cref="AxisMap"/> spaces its knots.</summary>
/// <param name="EvenCores">They are nearly even for this many widths of the core on each side, and thin out beyond.</param>
/// <param name="SkewShare">The share that is taken of the skew that would put half of them on each side of the centre.</param>
internal readonly record struct AxisShape(double EvenCores, double SkewShare);

/// <summary>
/// Spaces the knots of one component of a general diffusion: position = scale * asinh(gain * w) + shift, where
/// w = log(1 + skew * (x - centre)) / skew. The logarithm evens out a skewed range, and asinh thins out the tails.
/// </summary>
internal readonly struct AxisMap : ILaneOperator
{
    // Below this, the logarithm would lose digits; a slight skew does no harm.
    private const double LeastSkew = 1e-2;

    private readonly double _centre, _skew, _gain, _scale, _shift;

    /// <summary>The core is where the state usually is.</summary>
    public AxisMap(Interval range, Interval core, double start, int cells, AxisShape shape)
    {
        Range = range;
        double room = Math.Min(core.Width, range.Width) / 2;
        _centre = Math.Min(Math.Max(start, range.Lower + (room / 2)), range.Upper - (room / 2));
        _centre = start - range.Lower < room ? range.Lower + room : _centre;
        double above = range.Upper - _centre, below = _centre - range.Lower, skew = ((1 / below) - (1 / above)) * shape.SkewShare;
        _skew = Math.Abs(skew) * range.Width > LeastSkew ? skew : LeastSkew / range.Width;
        _gain = 1 / (shape.EvenCores * (Straightened(core.Upper) - Straightened(core.Lower)));
        double first = Math.Asinh(_gain * Straightened(range.Lower));
        _scale = cells / (Math.Asinh(_gain * Straightened(range.Upper)) - first);
        _shift = -_scale * first;
    }

    public Interval Range { get; }

    public double State(double position) => position <= 0
        ? Range.Lower
        : Math.Clamp(_centre + (double.ExpM1(_skew * Math.Sinh((position - _shift) / _scale) / _gain) / _skew), Range.Lower, Range.Upper);

    /// <summary>The same for a row.</summary>
    public void ToStates(Row positions, Row states) => Rows.Map(new StateOp(this), positions, states);

    /// <summary>The first two derivatives of the position, at a row of states.</summary>
    public void Differentiate(Row states, Row slopes, Row curvatures) => Lanes.Run(new DerivativeKernel(this, states, slopes, curvatures));

    /// <summary>A state's position, and the position's first two derivatives.</summary>
    public (double Position, double Slope, double Curvature) Locate(double state)
    {
        double inner = 1 / (1 + (_skew * (state - _centre))), u = _gain * Straightened(state), outer = 1 / Math.Sqrt(1 + (u * u));
        double slope = _scale * _gain * outer * inner;
        return ((_scale * Math.Asinh(u)) + _shift, slope, -slope * inner * (_skew + (_gain * u * outer * outer)));
    }

    /// <summary>The position that is a share of the way between two states, as if the tails were not thinned.</summary>
    public double Between(double from, double to, double share) =>
        (_scale * Math.Asinh(_gain * double.Lerp(Straightened(from), Straightened(to), share))) + _shift;

    /// <summary>The positions of states, which are first brought into the range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TV Apply<TV>(TV x, TV y)
        where TV : struct, ILanes<TV>
    {
        TV u = LaneMath.LogOfNormal(Skewed(LaneMath.Clamp(x, Range.Lower, Range.Upper))) * (_gain / _skew);
        TV size = LaneMath.LogOfNormal(TV.Abs(u) + TV.Sqrt(TV.Fma(u, u, 1.0)));
        return TV.Fma(size | (u & -0.0), _scale, _shift);
    }

    private double Straightened(double state) => Math.Log(Math.Max(1 + (_skew * (state - _centre)), Tiny.Least)) / _skew;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TV Skewed<TV>(TV state)
        where TV : struct, ILanes<TV> => TV.Max(TV.Fma(state - _centre, _skew, 1.0), Tiny.Least);

    private readonly struct StateOp(AxisMap map) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV>
        {
            TV grown = LaneMath.Exp((x - map._shift) * (1 / map._scale));
            TV skewed = LaneMath.Exp((grown - (1.0 / grown)) * (map._skew / (2 * map._gain)));
            return LaneMath.Clamp(TV.Fma(skewed - 1.0, 1 / map._skew, map._centre), map.Range.Lower, map.Range.Upper);
        }
    }

    private readonly struct DerivativeKernel(AxisMap map, Row states, Row slopes, Row curvatures) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < states.Length; i += TV.Count)
            {
                TV skewed = map.Skewed(Lanes.Load<TV>(states, i)), u = LaneMath.LogOfNormal(skewed) * (map._gain / map._skew);
                TV outerSquare = 1.0 / TV.Fma(u, u, 1.0), slope = TV.Sqrt(outerSquare) * (map._scale * map._gain) / skewed;
                Lanes.Store(slope, slopes, i);
                Lanes.Store(-slope * TV.Fma(u * outerSquare, map._gain, map._skew) / skewed, curvatures, i);
            }
        }
    }
}
