using System.Collections.Concurrent;
using System.Globalization;

namespace FastBsde.Perf;

/// <summary>Compares the stated error with the true one, on random problems of every family.</summary>
internal static class HonestyReport
{
    public const double LeastCoveredShare = 0.97;

    public static int Run(string[] options) => Run(options, draws: 30, seed: 1, budget: new Settings().Budget);

    public static Trial[] Try(Family family, int draws, int seed, double budget) =>
        TryAll(draws, number => family.Try(seed, number, budget));

    /// <summary>Solves several draws at once.</summary>
    public static T[] TryAll<T>(int draws, Func<int, T> attempt)
    {
        var trials = new T[draws];
        Parallel.ForEach(
            Partitioner.Create(Enumerable.Range(0, draws), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            number => trials[number] = attempt(number));
        return trials;
    }

    private static int Run(string[] options, int draws, int seed, double budget) => options switch
    {
        ["--draws", string value, .. string[] rest] => Run(rest, (int)Number(value), seed, budget),
        ["--seed", string value, .. string[] rest] => Run(rest, draws, (int)Number(value), budget),
        ["--budget", string value, .. string[] rest] => Run(rest, draws, seed, Number(value)),
        _ => Print(options, draws, seed, budget),
    };

    // A name may also be "prices" or "greeks", for all families of that kind.
    private static int Print(string[] names, int draws, int seed, double budget)
    {
        string[] known =
            ["prices", "greeks", .. Family.All.Select(family => family.Name), .. GreekFamily.All.Select(family => family.Name)];
        if (names.Except(known).FirstOrDefault() is string unknown)
            throw new InvalidDataException($"There is no family '{unknown}'. Choose from {string.Join(", ", known)}.");
        bool IsWanted(string name, string kind) => names.Length == 0 || names.Contains(name) || names.Contains(kind);
        Family[] ofPrices = Array.FindAll(Family.All, family => IsWanted(family.Name, "prices"));
        GreekFamily[] ofGreeks = Array.FindAll(GreekFamily.All, family => IsWanted(family.Name, "greeks"));
        bool pricesHold = ofPrices.Length == 0 || Print(ofPrices, draws, seed, budget);
        bool greeksHold = ofGreeks.Length == 0 || GreekReport.Print(ofGreeks, draws, seed, budget);
        return pricesHold && greeksHold ? 0 : 1;
    }

    private static double Number(string text) => double.TryParse(text, CultureInfo.InvariantCulture, out double value) && value > 0
        ? value
        : throw new InvalidDataException($"'{text}' is not a number above 0.");

    private static bool Print(Family[] families, int draws, int seed, double budget)
    {
        List<Trial> all = [];
        Console.WriteLine($"{"family",-18}{"covered",12}{"converged",12}{"far off",9}{"stated/true",13}{"median s",10}{"longest s",11}");
        foreach (Family family in families)
        {
            Trial[] trials = Try(family, draws, seed, budget);
            PrintRow(family.Name, trials);
            all.AddRange(trials);
        }

        PrintRow("all", all);
        foreach (Trial missed in all.Where(trial => !trial.IsCovered))
            Console.WriteLine($"\nNot covered: {missed}");
        foreach (Trial stopped in all.Where(trial => families.Length < Family.All.Length && trial is { IsCovered: true, Converged: false }))
            Console.WriteLine($"\nStopped short: {stopped}");
        return all.Count(trial => trial.IsCovered) >= LeastCoveredShare * all.Count && !all.Exists(trial => trial.IsFarOff);
    }

    private static void PrintRow(string name, IReadOnlyList<Trial> trials)
    {
        string Share(Func<Trial, bool> holds) => Invariant($"{trials.Count(holds)}/{trials.Count}");
        double Median(Func<Trial, double> figure) => trials.Select(figure).Order().ElementAt(trials.Count / 2);
        Console.WriteLine(
            Invariant($"{name,-18}{Share(trial => trial.IsCovered),12}{Share(trial => trial.Converged),12}")
            + Invariant($"{trials.Count(trial => trial.IsFarOff),9}{Median(trial => trial.Inflation),13:F1}")
            + Invariant($"{Median(trial => trial.Seconds),10:G2}{trials.Max(trial => trial.Seconds),11:G2}"));
    }
}
