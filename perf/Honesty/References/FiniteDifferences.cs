namespace FastBsde.Perf;

/// <summary>
/// Solves u_t + variance / 2 u_xx + drift u_x - rate u + income = 0 on an even grid by Crank and Nicolson's scheme, with implicit
/// steps after each date (Rannacher). The ends, which must be too far to matter, keep only the terms without derivatives.
/// </summary>
/// <param name="Start">The state at which the value is wanted.</param>
/// <param name="Reach">How far the grid goes on each side of it.</param>
/// <param name="Maturity">The time of the terminal value.</param>
/// <param name="Terminal">A function of the state.</param>
internal sealed record FiniteDifferences(double Start, double Reach, double Maturity, Func<double, double> Terminal)
{
    private const int CoarseCells = 400, CoarseSteps = 200, FewestStepsInPeriod = 12, ImplicitSteps = 2, PointsInCell = 32;

    /// <summary>A function of time and the state, as are the drift and the income.</summary>
    public required Func<double, double, double> Variance { get; init; }

    public Func<double, double, double> Drift { get; init; } = (_, _) => 0;

    public Func<double, double, double> Income { get; init; } = (_, _) => 0;

    /// <summary>A function of the state and the value.</summary>
    public Func<double, double, double> Rate { get; init; } = (_, _) => 0;

    /// <summary>A function of time, which adds to that.</summary>
    public Func<double, double> RateCurve { get; init; } = _ => 0;

    /// <summary>Times that must be on the grid, and whether the terminal payoff may be taken then.</summary>
    public (double Time, bool Exercises)[] Dates { get; init; } = [];

    public bool IsAmerican { get; init; }

    /// <summary>The spacing of the coarsest grid's nodes, of which the start is one. A jump in the state belongs on a node.</summary>
    public double Spacing => Reach / CoarseCells;

    /// <summary>Extrapolates from two pairs of grids, and takes their difference as the uncertainty.</summary>
    public Reference Solve()
    {
        (double coarse, double middle, double fine) = (Solve(1), Solve(2), Solve(4));
        double earlier = middle + ((middle - coarse) / 3), later = fine + ((fine - middle) / 3);
        return new Reference(later, Math.Abs(later - earlier) + (Math.Abs(fine - middle) / 10));
    }

    private double Solve(int fineness)
    {
        int side = CoarseCells * fineness;
        double spacing = Spacing / fineness;
        double[] states = [.. Enumerable.Range(-side, (2 * side) + 1).Select(i => Start + (i * spacing))];
        double[] payoffs = Array.ConvertAll(states, state => Terminal(state));
        double[] values = Array.ConvertAll(states, state => Enumerable.Range(0, PointsInCell)
            .Average(i => Terminal(state + (spacing * (((i + 0.5) / PointsInCell) - 0.5)))));
        double[] earlier = [.. values];
        double end = Maturity;
        foreach ((double start, bool exercises) in Dates.Where(date => date.Time < Maturity).Append((0, false)).OrderDescending())
        {
            int steps = fineness * Math.Max((int)(CoarseSteps * (end - start) / Maturity), FewestStepsInPeriod);
            double TimeAt(int step) => double.Lerp(end, start, Math.Pow((double)step / steps, 2));
            values.CopyTo(earlier, 0);
            for (int step = 0; step < steps; step++)
                StepBack(states, payoffs, values, earlier, TimeAt(step + 1), TimeAt(step), step < ImplicitSteps ? 1 : 0.5);
            for (int i = 0; i < values.Length && exercises; i++)
                values[i] = Math.Max(values[i], payoffs[i]);
            end = start;
        }

        return values[side];
    }

    // Eliminates from the top and substitutes from the bottom, which also solves an American put's step (Brennan and Schwartz).
    private void StepBack(
        double[] states, double[] payoffs, double[] values, double[] earlier, double from, double to, double implicitShare)
    {
        int last = values.Length - 1;
        double spacing = states[1] - states[0], length = to - from, time = (from + to) / 2, curveRate = RateCurve(time);
        Span<double> below = stackalloc double[last + 2], known = stackalloc double[last + 2];
        for (int i = last; i >= 0; i--)
        {
            bool isInside = i > 0 && i < last;
            double diffusion = isInside ? length * Variance(time, states[i]) / (2 * spacing * spacing) : 0;
            double transport = isInside ? length * Drift(time, states[i]) / (2 * spacing) : 0;
            double down = diffusion - transport, up = diffusion + transport;
            double midStep = values[i] + ((values[i] - earlier[i]) / 2);
            double own = (2 * diffusion) + (length * (curveRate + Rate(states[i], midStep)));
            double change = (down * values[Math.Max(i - 1, 0)]) - (own * values[i]) + (up * values[Math.Min(i + 1, last)]);
            double right = values[i] + ((1 - implicitShare) * change) + (length * Income(time, states[i]));
            double pivot = 1 + (implicitShare * (own - (up * below[i + 1])));
            (below[i], known[i]) = (implicitShare * down / pivot, (right + (implicitShare * up * known[i + 1])) / pivot);
        }

        values.CopyTo(earlier, 0);
        for (int i = 0; i <= last; i++)
        {
            double held = known[i] + (below[i] * values[Math.Max(i - 1, 0)]);
            values[i] = IsAmerican ? Math.Max(held, payoffs[i]) : held;
        }
    }
}
