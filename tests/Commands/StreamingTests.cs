using FastBsde.Cli;

namespace FastBsde.Tests.Commands;

public sealed class StreamingTests
{
    private const int Window = 16, Workers = 3;

    [Fact]
    public async Task ResultsComeInOrderAndWorkersStayWithinTheWindow()
    {
        (int dealt, int mostAhead, List<string> taken) = (0, 0, []);
        IEnumerable<int> items = Enumerable.Range(0, 2000).Select(item =>
        {
            dealt++;
            return item;
        });
        using var window = new OrderedWindow<int, string>(items, Window);
        Task work = Start(window, item =>
        {
            Thread.Sleep(item % 500 == 7 ? 30 : 0);
            return Invariant($"{item}");
        });
        for (bool isOver = false; !isOver;)
        {
            isOver = window.Wait(milliseconds: 5, Workers);
            mostAhead = Math.Max(mostAhead, Volatile.Read(ref dealt) - taken.Count);
            taken.AddRange(window.TakeFinished());
        }

        await work;
        Assert.Equal(Enumerable.Range(0, 2000).Select(item => Invariant($"{item}")), taken);
        Assert.InRange(mostAhead, 1, Window);
    }

    [Fact]
    public async Task AFailureStopsEveryWorkerAndKeepsTheResultsBeforeIt()
    {
        using var window = new OrderedWindow<int, string>(Enumerable.Range(0, int.MaxValue), Window);
        await Assert.ThrowsAsync<IOException>(() => Start(window, item => item == 5 ? throw new IOException() : "done"));
        Assert.True(window.Wait(milliseconds: 0, Workers));
        Assert.Equal(5, window.TakeFinished().Count);
    }

    // A blank before it takes a cell through the patterns.
    [Fact]
    public void APlainNumberReadsAsThePatternsWouldReadIt()
    {
        static string Outcome(string cell, char separator, DecimalMarks proven)
        {
            try
            {
                return Invariant($"{CellNumber.Read("x", cell, separator, proven):R}");
            }
            catch (InvalidProblemException refusal)
            {
                return refusal.Message.Replace("' ", "'", StringComparison.Ordinal);
            }
        }

        var random = new Random(1);
        for (int draw = 0; draw < 20_000; draw++)
        {
            string cell = new(random.GetItems<char>("0011359..-", random.Next(1, 9)));
            (char separator, var proven) = (",;\t|"[random.Next(4)], (DecimalMarks)random.Next(4));
            Assert.Equal(Outcome(" " + cell, separator, proven), Outcome(cell, separator, proven));
            Assert.Equal(CellNumber.Evidence(" " + cell), CellNumber.Evidence(cell));
            Assert.Equal(CellNumber.IsNumber(" " + cell), CellNumber.IsNumber(cell));
        }
    }

    private static Task Start(OrderedWindow<int, string> window, Func<int, string> work) => Task.WhenAll(Enumerable.Range(0, Workers)
        .Select(_ => Task.Factory.StartNew(() => window.Work(work), default, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
}
