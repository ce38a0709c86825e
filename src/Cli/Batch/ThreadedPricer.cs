namespace FastBsde.Cli;

/// <summary>Prices a book's rows on several threads of this process.</summary>
internal sealed class ThreadedPricer(BatchJob job) : IBookPricer
{
    // More threads than this many for each core would only take memory.
    private const int MostThreadsPerCore = 4;

    // For each thread: so many rows of the output, but at least so many of the book, however many scenarios each has.
    private const int RowsInFlight = 256, FewestInFlight = 16;

    public static int MostThreads => MostThreadsPerCore * Environment.ProcessorCount;

    public string Status => "Pricing";

    public IEnumerable<List<PricedRow>> Price(long first, CancellationToken interruption)
    {
        // A short book leaves cores over, which go to each row's own solve.
        int cores = Math.Min(job.Threads ?? Environment.ProcessorCount, MostThreads);
        int workers = (int)Math.Clamp(job.RowCount, 1, cores), threadsEach = cores / workers;
        int inFlight = Math.Max(RowsInFlight / (1 + job.Scenarios.Length), FewestInFlight) * workers;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(interruption);
        using var window = new OrderedWindow<Record, PricedRow>(job.RowsFrom(first), inFlight);
        Task Start(int _) => Task.Factory.StartNew(
            () => Work(window, threadsEach, stop.Token), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task pricing = Task.WhenAll(Enumerable.Range(0, workers).Select(Start));
        try
        {
            for (bool isOver = false; !isOver;)
            {
                isOver = window.Wait(IBookPricer.MillisecondsBetweenDeliveries, workers);
                yield return window.TakeFinished();
            }

            pricing.GetAwaiter().GetResult();
        }
        finally
        {
            stop.Cancel();
            window.Close();
            Task.WaitAny([pricing], CancellationToken.None);
        }
    }

    private void Work(OrderedWindow<Record, PricedRow> window, int threads, CancellationToken stop)
    {
        var pricer = new TradePricer(job.Results, threads);
        using var writer = new RowWriter(job);
        window.Work(record =>
        {
            stop.ThrowIfCancellationRequested();
            var row = new OpenRow(job, record);
            for (int group = 0; group < row.Groups.Length; group++)
                row.Take(group, pricer.Price(row.Trade!, row.Groups[group], stop));
            return writer.Write(row);
        });
    }
}
