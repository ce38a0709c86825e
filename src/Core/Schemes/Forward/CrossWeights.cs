using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>
/// In a system, one value's residuals are errors in another too, as far as that one's driver reads it. These are one worker's weights
/// for that, beyond each value's own. They follow the drivers' slopes in each other's values.
/// </summary>
internal readonly struct CrossWeights(Arena arena, int values, int count)
{
    private readonly RowBlock _weights = arena.Take(values * values, count), _slopes = arena.Take(values * values, count);
    private readonly RowBlock _next = arena.Take(values, count), _influences = arena.Take(values, values);

    /// <summary>How much of an error in each value reaches one, summed over the paths since <see cref="Begin"/>.</summary>
    public Row InfluencesOn(int subject) => _influences[subject];

    public void Begin()
    {
        _weights.Clear();
        _influences.Clear();
    }

    /// <summary>Finds the selected driver's slopes in the other values, which its evaluator has, times the step.</summary>
    public void Linearise(Worker worker, (double Time, double Length) step, in ResidualRows rows, ReadOnlySpan<double> nudges)
    {
        Evaluator functions = worker.Functions;
        for (int other = 0; other < values; other++)
        {
            (Row slope, Row read) = (_slopes[(functions.Subject * values) + other], functions.Values[other][..count]);
            slope.Clear();
            if (other == functions.Subject || !functions.DriverTraits.ReadsAny(DriverNeeds.Unknowns))
                continue;

            read.CopyTo(rows.NudgedValue);
            Rows.Affine(read, 1, nudges[other], read);
            functions.Driver(step.Time, worker.Paths.State, rows.Value, rows.Gradient, slope);
            rows.NudgedValue.CopyTo(read);
            Rows.Mix(step.Length / nudges[other], slope, -step.Length / nudges[other], rows.Driver, slope);
            _influences[functions.Subject][other] += Rows.Magnitude(slope);
        }
    }

    /// <summary>Carries one value's weights over a step. It must come before any value's own weight is carried.</summary>
    public void Spread(int subject, Row ownWeight)
    {
        RowBlock weights = _weights.Slice(subject * values, values);
        for (int target = 0; target < values; target++)
        {
            Rows.Multiply(ownWeight, _slopes[(subject * values) + target], _next[target]);
            for (int through = 0; through < values; through++)
                Rows.AddProduct(weights[through], _slopes[(through * values) + target], _next[target]);
        }

        Rows.AddScaled(1, _next, weights);
    }

    /// <summary>Adds the residuals of one value's step, which has been closed, to another's total.</summary>
    public void Add(int subject, Row total, int source, in ResidualRows ofSource, double half, double growth) =>
        Lanes.Run(new AddCrossResiduals(ofSource, _weights[(subject * values) + source], total, half, growth));

    private readonly struct AddCrossResiduals(ResidualRows rows, Row weights, Row total, double half, double growth) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < total.Length; i += TV.Count)
            {
                TV residual = Lanes.Load<TV>(rows.Residual, i), tilt = Lanes.Load<TV>(rows.Tilt, i);
                TV change = Lanes.Load<TV>(rows.NextDriver, i) - Lanes.Load<TV>(rows.Driver, i);
                TV weight = Lanes.Load<TV>(weights, i) * LaneMath.Exp(Lanes.Load<TV>(rows.Slope, i));
                Lanes.Store(TV.Fma(weight, residual + (tilt * (residual + (change * half))), Lanes.Load<TV>(total, i)), total, i);
                Lanes.Store(TV.IfLess(0.0, Lanes.Load<TV>(rows.Survives, i), weight * growth * (tilt + 1.0), 0.0), weights, i);
            }
        }
    }
}
