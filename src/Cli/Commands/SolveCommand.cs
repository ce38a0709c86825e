using System.CommandLine;
using System.Diagnostics;

namespace FastBsde.Cli;

internal sealed class SolveCommand : ProblemCommand
{
    private const double WarmUpSeconds = 0.6;

    private readonly Option<string> _repeat;
    private readonly Option<bool> _json = new("--json") { Description = "Prints one JSON object and nothing else." };

    public SolveCommand(Terminal terminal)
        : base("solve", "Solves one problem, and prints its price and hedge.", terminal)
    {
        _repeat = Flag("--repeat", "N", "After warming up, solves N times, and reports the median time and the bytes allocated.");
        Options.Add(_json);
    }

    protected override int Run(ParseResult parsed)
    {
        ProblemFile file = Read(parsed).Open();
        Destination.Check(Destination.StandardOutput, FilePath(parsed));
        int repeats = parsed.GetValue(_repeat) is string text ? Count(_repeat.Name, text, 10_000_000) : 0;
        (Problem problem, var solver) = (file.Problem, new Solver(file.Settings));
        long began = Stopwatch.GetTimestamp();
        Solution solution = solver.Solve(problem, cancellation: Terminal.Interruption);
        var report = new SolveReport(solution, Stopwatch.GetElapsedTime(began).TotalSeconds, null);
        if (repeats > 0)
            report = Repeat(solver, solution, repeats, began);

        if (parsed.GetValue(_json))
            Terminal.Output.WriteLine(report.ToJson());
        else
            Terminal.Print(report.ToRows());
        Terminal.Output.Flush();
        return Conclude(solution);
    }

    private SolveReport Repeat(Solver solver, Solution solution, int repeats, long began)
    {
        double[] seconds = new double[repeats];
        long[] bytes = new long[repeats];
        while (Stopwatch.GetElapsedTime(began).TotalSeconds < WarmUpSeconds)
            solver.Solve(solution.Problem, solution, null, Terminal.Interruption);
        for (int i = 0; i < repeats; i++)
        {
            long allocated = GC.GetTotalAllocatedBytes(precise: true), start = Stopwatch.GetTimestamp();
            solver.Solve(solution.Problem, solution, null, Terminal.Interruption);
            seconds[i] = (Stopwatch.GetTimestamp() - start) / (double)Stopwatch.Frequency;
            bytes[i] = GC.GetTotalAllocatedBytes(precise: true) - allocated;
        }

        // The median, since the runtime's own threads allocate now and then.
        Array.Sort(seconds);
        Array.Sort(bytes);
        return new SolveReport(solution, (seconds[(repeats - 1) / 2] + seconds[repeats / 2]) / 2, bytes[(repeats - 1) / 2]);
    }
}
