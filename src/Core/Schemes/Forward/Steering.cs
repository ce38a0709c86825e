using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>
/// One worker's drift of the independent drivers, along Z and as steep as the driver is in that direction. Paths that follow it go where
/// the value comes from, as the best control would take them, and the driver less the drift times Z is left with little slope (Girsanov).
/// </summary>
internal readonly struct Steering(Arena arena, int dimension, int count)
{
    // Z is nudged by the first share. A change of the driver below the second share of it is rounding, and no slope.
    private const double Nudge = 1e-4, Rounding = 1e-12;

    // A step's drift is at most this many times the size of its noise, so that a poor fit cannot make the paths run away.
    private const double MostStride = 2;

    private readonly RowBlock _nudged = arena.Take(dimension, count);
    private readonly Row _rates = arena.Take(count), _squares = arena.Take(count);

    /// <summary>Writes the drift times Z.</summary>
    public static void Push(Worker worker, double time, RowBlock drift, RowBlock gradient, Row push) =>
        Rows.DotColumns(drift, worker.Functions.Z(time, worker.Paths.State, gradient), push);

    /// <summary>
    /// Writes the drift for a step from the worker's paths, where the driver has these values. Returns the share of it that has been
    /// kept, which is 1 unless it was too long a stride.
    /// </summary>
    public Row Find(Worker worker, (double Time, double Length) step, Row y, RowBlock gradient, Row driver, RowBlock drift)
    {
        Rows.Scale(gradient, 1 + Nudge, _nudged);
        worker.Functions.Driver(step.Time, worker.Paths.State, y, _nudged, _rates);
        RowBlock z = worker.Functions.Z(step.Time, worker.Paths.State, gradient);
        Rows.DotColumns(z, z, _squares);
        Rows.Map(default(SlopeOp), _rates, driver, _rates);
        Rows.Map(new RatioOrZeroOp(Tiny.Number), _rates, _squares, _rates);
        Rows.Map(new KeptOp(MostStride * Math.Sqrt(z.Height / step.Length)), _rates, _squares, _squares);
        Rows.Multiply(_rates, _squares, _rates);
        for (int j = 0; j < z.Height; j++)
            Rows.Multiply(z[j], _rates, drift[j]);
        return _squares;
    }

    private readonly struct SlopeOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(y) * Rounding, TV.Abs(x - y), (x - y) * (1 / Nudge), 0.0);
    }

    /// <summary>The share to keep, from the drift over Z and the square of Z.</summary>
    private readonly struct KeptOp(double most) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => most / TV.Max(TV.Abs(x) * TV.Sqrt(y), most);
    }
}
