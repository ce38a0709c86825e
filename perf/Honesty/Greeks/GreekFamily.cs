using System.Diagnostics;

namespace FastBsde.Perf;

/// <summary>One Greek of a solve, beside the true one.</summary>
internal sealed record GreekResult(string Name, double Value, double Error, Reference Truth)
{
    public double Miss => Math.Abs(Value - Truth.Value);

    public bool IsCovered => Miss <= Error + Truth.Uncertainty;

    public bool IsFarOff => Miss > (Trial.MostErrors * Error) + Truth.Uncertainty;

    public double Inflation => Error / Math.Max(Miss, Truth.Uncertainty);

    public override string ToString() => Invariant($"{Name} {Value:G7} with error {Error:0.0e0}, for {Truth.Value:G7}");
}

/// <summary>What the solver made of a draw's Greeks.</summary>
internal sealed record GreekTrial(GreekDraw Draw, GreekResult[] Greeks, bool Converged, bool Warned, double Seconds);

/// <summary>A kind of problem whose Greeks are known.</summary>
internal sealed record GreekFamily(string Name, Func<Random, GreekDraw> Next)
{
    public static GreekFamily[] All { get; } =
    [
        new("greeks-vanilla", MeshGreekFamilies.Vanilla),
        new("greeks-funding", MeshGreekFamilies.Funding),
        new("greeks-curves", MeshGreekFamilies.Curves),
        new("greeks-american", MeshGreekFamilies.American),
        new("greeks-barrier", MeshGreekFamilies.Barrier),
        new("greeks-cev", MeshGreekFamilies.Cev),
        new("greeks-bond", MeshGreekFamilies.Bond),
        new("greeks-jumps", MeshGreekFamilies.Jumps),
        new("greeks-heston", MeshGreekFamilies.Heston),
        new("greeks-basket", BasketGreekFamilies.European),
        new("greeks-stepped-basket", BasketGreekFamilies.Stepped),
        new("greeks-american-basket", BasketGreekFamilies.American),
        new("greeks-note", BasketGreekFamilies.Note),
        new("greeks-bermudan", BasketGreekFamilies.Bermudan),
        new("greeks-control", BasketGreekFamilies.Control),
    ];

    /// <summary>Solves on one thread. A draw depends on the seed, its family and its number alone.</summary>
    public GreekTrial Try(int seed, int number, double budget)
    {
        GreekDraw draw = Next(Family.RandomFor(Name, seed, number));
        var file = ProblemFile.Parse(draw.ToJson());
        long began = Stopwatch.GetTimestamp();
        Solution solution = new Solver(file.Settings with { Budget = budget, Threads = 1 }).Solve(file.Problem);
        double seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        return new GreekTrial(draw, [.. Results(draw, solution)], solution.Converged, solution.Warnings.Count > 0, seconds);
    }

    private static IEnumerable<GreekResult> Results(GreekDraw draw, Solution solution)
    {
        foreach ((int j, string start) in draw.Starts.Index())
        {
            yield return new("delta", solution.Delta[j], solution.DeltaErrors![j], draw.Derivative(start));
            yield return new("gamma", solution.Gamma[j], solution.GammaErrors![j], draw.Derivative(start, start));
        }

        if (solution.CrossGamma is double cross)
            yield return new("gamma across", cross, solution.CrossGammaError!.Value, draw.Derivative(draw.Starts));
        yield return new("theta", solution.Theta!.Value, solution.ThetaError!.Value, draw.Derivative(GreekDraw.Time));
        foreach ((int i, Input input) in draw.Inputs.Index())
            yield return new("d/" + input.Name, solution.Sensitivities[i], solution.SensitivityErrors![i], draw.Derivative(input.Name));
    }
}
