namespace FastBsde.Cli;

/// <summary>
/// Most of the time to a first price goes on loading and compiling the solver. A spare core does that, by one tiny solve whose result is
/// dropped, while the first is still reading the command line and the file.
/// </summary>
internal static class HeadStart
{
    public static void Begin(string[] arguments)
    {
        if (Environment.ProcessorCount > 1 && arguments is ["solve" or "batch" or "profile" or "converge", ..])
            new Thread(Solve) { IsBackground = true }.Start();
    }

    // A trace must show the user's solves alone.
    private static void Solve()
    {
        if (Execution.Trace.IsWatched)
            return;
        var put = new Problem(new BlackScholes(1, 0.05, 0.2), 1, Payoff.Put(1), Driver.Discount(0.05), Exercise.American());
        new Solver(new Settings { Threads = 1 }).Solve(put);
    }
}
