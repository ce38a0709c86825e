using System.Diagnostics;

namespace FastBsde.Perf;

/// <summary>A kind of problem, from which any number can be drawn.</summary>
internal sealed record Family(string Name, Func<Random, Draw> Next)
{
    public static Family[] All { get; } =
    [
        new("vanilla", PlainFamilies.Vanilla),
        new("funding", PlainFamilies.Funding),
        new("quadratic", PlainFamilies.Quadratic),
        new("american", PlainFamilies.AmericanNearItsBoundary),
        new("peaked-offer", PlainFamilies.PeakedOffer),
        new("short-payments", PlainFamilies.ShortPayments),
        new("stepped-driver", PlainFamilies.SteppedDriver),
        new("bond", DiffusionFamilies.Bond),
        new("cev", DiffusionFamilies.Cev),
        new("absorbed", DiffusionFamilies.Absorbed),
        new("local-volatility", DiffusionFamilies.LocalVolatility),
        new("heston", DiffusionFamilies.Heston),
        new("asian", DiffusionFamilies.Asian),
        new("random-rate", DiffusionFamilies.RandomRate),
        new("curves", MarketFamilies.Curves),
        new("reverting", MarketFamilies.Reverting),
        new("tiny-volatility", MarketFamilies.TinyVolatility),
        new("jumps", JumpFamilies.OneAsset),
        new("bates", JumpFamilies.Bates),
        new("jump-basket", JumpFamilies.Basket),
        new("barrier", ContractFamilies.Barrier),
        new("dated-barrier", ContractFamilies.DatedBarrier),
        new("dividends", ContractFamilies.Dividends),
        new("average", ContractFamilies.Average),
        new("basket-note", ContractFamilies.NoteOnBasket),
        new("rainbow", BasketFamilies.Rainbow),
        new("far-tail", BasketFamilies.FarTail),
        new("bermudan-basket", BasketFamilies.Bermudan),
        new("american-basket", BasketFamilies.American),
        new("weighted-basket", HiddenFamilies.WeightedBasket),
        new("weighted-product", HiddenFamilies.WeightedProduct),
        new("hidden-control", HiddenFamilies.Control),
        new("running-cost", ControlFamilies.RunningCost),
        new("risk-sensitive", ControlFamilies.RiskSensitive),
        new("reaction", ControlFamilies.Reaction),
        new("gamma", EquationFamilies.Gamma),
        new("uncertain-volatility", EquationFamilies.UncertainVolatility),
        new("coupled", EquationFamilies.Coupled),
        new("system", EquationFamilies.System),
        new("jump-term", EquationFamilies.JumpTerm),
    ];

    // Seeds that are close give sequences that are alike.
    public static Random RandomFor(string family, int seed, int number) => new(BitConverter.ToInt32(
        System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(Invariant($"{family} {seed} {number}")))));

    /// <summary>Solves on one thread. A draw depends on the seed, its family and its number alone.</summary>
    public Trial Try(int seed, int number, double budget)
    {
        Draw draw = Next(RandomFor(Name, seed, number));
        var file = ProblemFile.Parse(draw.ToJson());
        long began = Stopwatch.GetTimestamp();
        try
        {
            Solution solution = new Solver(file.Settings with { Budget = budget, Threads = 1 }).Solve(file.Problem);
            return new Trial(draw, solution.Y0, solution.Error!.Value, solution.Converged, Stopwatch.GetElapsedTime(began).TotalSeconds);
        }
        catch (NumericalException)
        {
            return new Trial(draw, double.NaN, double.NaN, Converged: false, Stopwatch.GetElapsedTime(began).TotalSeconds);
        }
    }
}
