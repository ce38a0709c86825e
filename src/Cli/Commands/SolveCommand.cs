using System.CommandLine;
using System.Diagnostics;

namespace FastBsde.Cli;

internal sealed class SolveCommand : ProblemCommand
{
    private const double WarmUpSeconds = 0.6;

    private readonly Option<string> _repeat, _imply, _save;
    private readonly Option<bool> _json = new("--json") { Description = "Prints one JSON object and nothing else." };

    public SolveCommand(Terminal terminal)
        : base("solve", "Solves one problem, and prints its price and hedge.", terminal)
    {
        AddGreekFlags();
        _imply = Flag(ImplyFlag.Flag, "NAME=PRICE", "Finds the value of a parameter at which Y0 is this price.");
        _repeat = Flag("--repeat", "N", "After warming up, solves N times, and reports the median time and the bytes allocated.");
        _save = Flag(SaveFlag.Flag, "OUT.json", "Writes the surface and the exercise rule to a file, for the apply command.");
        Options.Add(_json);
    }

    protected override int Run(ParseResult parsed)
    {
        ProblemFile file = Read(parsed).Open();
        Destination.Check(Destination.StandardOutput, FilePath(parsed));
        int repeats = parsed.GetValue(_repeat) is string text ? Count(_repeat.Name, text, 10_000_000) : 0;
        var imply = ImplyFlag.Parse(parsed.GetValue(_imply), file);
        double price = imply is null ? 0 : Number($"The price of {ImplyFlag.Flag}", imply.Price);
        (Problem problem, var solver) = (file.Problem, new Solver(file.Settings));
        var save = SaveFlag.Check(parsed.GetValue(_save), FilePath(parsed), problem, implies: imply is not null);
        (Solution? solution, ImpliedParameter? implied) = (null, null);
        Solution Solve(SolveWatch? watch)
        {
            if (imply is null)
                return solution = solver.Solve(problem, solution, watch, Terminal.Interruption);
            (solution, implied) = ImplyFlag.Solve(imply.Name, solver, file, price, solution, Terminal.Interruption);
            return solution;
        }

        long began = Stopwatch.GetTimestamp();
        var report = new SolveReport(Watched(Solve, parsed.GetValue(_json)), Stopwatch.GetElapsedTime(began).TotalSeconds, null);
        report = (repeats > 0 ? Repeat(() => Solve(null), report, repeats, began) : report) with { Implied = implied };

        if (parsed.GetValue(_json))
            Terminal.Output.WriteLine(report.ToJson());
        else
            Terminal.Print(report.ToRows());
        Terminal.Output.Flush();
        int code = Conclude(report.Solution);
        save?.Write(report.Solution, Terminal);
        return code;
    }

    private Solution Watched(Func<SolveWatch, Solution> solve, bool asJson)
    {
        using var watch = new SolveWatch(Terminal);
        try
        {
            return solve(watch);
        }
        catch (OperationCanceledException)
        {
            watch.PrintBest(asJson);
            throw;
        }
    }

    private static SolveReport Repeat(Func<Solution> solve, SolveReport first, int repeats, long began)
    {
        double[] seconds = new double[repeats];
        long[] bytes = new long[repeats];
        while (Stopwatch.GetElapsedTime(began).TotalSeconds < WarmUpSeconds)
            solve();
        for (int i = 0; i < repeats; i++)
        {
            long allocated = GC.GetTotalAllocatedBytes(precise: true), start = Stopwatch.GetTimestamp();
            solve();
            seconds[i] = (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;
            bytes[i] = GC.GetTotalAllocatedBytes(precise: true) - allocated;
        }

        // The median, since the runtime's own threads allocate now and then.
        Array.Sort(seconds);
        Array.Sort(bytes);
        return new SolveReport(first.Solution, (seconds[(repeats - 1) / 2] + seconds[repeats / 2]) / 2, bytes[(repeats - 1) / 2]);
    }
}
