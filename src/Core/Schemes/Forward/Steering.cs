using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>
/// One worker's drift of the independent drivers: the driver's slope in Z. Paths that follow it go where the value comes from, as the best
/// control would take them, and the driver less the drift times Z is left with little slope (Girsanov).
/// </summary>
internal readonly struct Steering(Arena arena, in Equation equation, int count)
{
    // Z is nudged by the first share. A change of the driver below the second share of it is rounding, and no slope.
    private const double Nudge = 1e-4, Rounding = 1e-12;

    // A step's drift is at most this many times the size of its noise, so that a poor fit cannot make the paths run away.
    private const double MostStride = 2;

    // The whole slope takes a call for each component. That of a square lies along Z, as a rule, and takes one.
    private const int MostForWholeSlope = 32;

    private readonly bool _isAlongZ = equation.Limits.IsSuperlinear || equation.Dimension > MostForWholeSlope;
    private readonly RowBlock _nudged = arena.Take(equation.Dimension, count);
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
        if (_isAlongZ)
            FindAlongZ(worker, step.Time, y, gradient, driver, drift);
        else
            FindWholeSlope(worker, step.Time, y, gradient, driver, drift);
        Rows.DotColumns(drift, drift, _squares);
        Rows.Map(new KeptOp(MostStride * Math.Sqrt(drift.Height / step.Length)), _squares, _squares);
        for (int j = 0; j < drift.Height; j++)
            Rows.Multiply(drift[j], _squares, drift[j]);
        return _squares;
    }

    private void FindAlongZ(Worker worker, double time, Row y, RowBlock gradient, Row driver, RowBlock drift)
    {
        Rows.Scale(gradient, 1 + Nudge, _nudged);
        worker.Functions.Driver(time, worker.Paths.State, y, _nudged, _rates);
        RowBlock z = worker.Functions.Z(time, worker.Paths.State, gradient);
        Rows.DotColumns(z, z, _squares);
        Rows.Map(default(SlopeOp), _rates, driver, _rates);
        Rows.Map(new RatioOrZeroOp(Tiny.Number), _rates, _squares, _rates);
        for (int j = 0; j < z.Height; j++)
            Rows.Multiply(z[j], _rates, drift[j]);
    }

    // Each component is nudged by the same share of Z's mean size.
    private void FindWholeSlope(Worker worker, double time, Row y, RowBlock gradient, Row driver, RowBlock drift)
    {
        double size = (Rows.Magnitude(worker.Functions.Z(time, worker.Paths.State, gradient)) / drift.All.Length) + Tiny.Number;
        for (int j = 0; j < drift.Height; j++)
        {
            _nudged.Clear();
            _nudged[j].Fill(Nudge * size);
            worker.Functions.ZToGradient(time, worker.Paths.State, _nudged);
            Rows.AddScaled(1, gradient, _nudged);
            worker.Functions.Driver(time, worker.Paths.State, y, _nudged, _rates);
            Rows.Map(default(SlopeOp), _rates, driver, _rates);
            Rows.Scale(_rates, 1 / size, drift[j]);
        }
    }

    private readonly struct SlopeOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(y) * Rounding, TV.Abs(x - y), (x - y) * (1 / Nudge), 0.0);
    }

    /// <summary>The share to keep, from the drift's square.</summary>
    private readonly struct KeptOp(double most) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => most / TV.Max(TV.Sqrt(x), most);
    }
}
