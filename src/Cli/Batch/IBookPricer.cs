namespace FastBsde.Cli;

/// <summary>Where a book's rows are priced: on this machine's threads, or on a cluster's workers.</summary>
internal interface IBookPricer
{
    /// <summary>A kill loses about this much work, and a delivery for each row would slow a book of cheap ones.</summary>
    const int MillisecondsBetweenDeliveries = 50;

    /// <summary>What to show beside the progress bar.</summary>
    string Status { get; }

    /// <summary>Gives the rows in the book's order, as they finish. A delivery may be empty.</summary>
    /// <param name="first">How many rows an earlier run has priced.</param>
    /// <param name="interruption">Stops the pricing.</param>
    IEnumerable<List<PricedRow>> Price(long first, CancellationToken interruption);
}
