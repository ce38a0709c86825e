using System.CommandLine;
using FastBsde.Cli;

namespace FastBsde.Tests.Clusters;

/// <summary>The batch command, with a pricer of the test's choosing.</summary>
internal sealed class BatchWith(Terminal terminal, Func<BatchJob, Func<IBookPricer, int>, int> price) : BatchCommand(terminal)
{
    public static int Run(string[] arguments, Terminal terminal, Func<BatchJob, Func<IBookPricer, int>, int> price) =>
        Tool.Run(arguments, terminal, new Command("test") { new BatchWith(terminal, price) });

    protected override int WithPricer(ParseResult parsed, BatchJob job, Func<IBookPricer, int> run) => price(job, run);
}
