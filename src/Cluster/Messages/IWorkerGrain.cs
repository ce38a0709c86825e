namespace FastBsde.Cluster;

/// <summary>All that a coordinator can ask of a worker. A shift is one worker's part in one run.</summary>
[Alias("worker")]
internal interface IWorkerGrain : IGrainWithIntegerKey
{
    /// <summary>Every version must understand this call and its answer, so that each can name the other when it refuses it.</summary>
    [Alias("introduce")]
    Task<WorkerCard> Introduce();

    /// <summary>Starts a shift, which ends by itself if the coordinator falls silent.</summary>
    [Alias("open")]
    Task<Guid> Open(ShiftTerms terms);

    /// <summary>Takes a chunk of work, which may be empty. It answers as soon as it needs more, and always within a second.</summary>
    [Alias("exchange")]
    Task<ShiftReport> Exchange(Guid shift, Piece[] chunk);

    [Alias("close")]
    Task Close(Guid shift);
}

/// <summary>Who a worker is.</summary>
[GenerateSerializer, Immutable, Alias("card")]
internal sealed record WorkerCard(string Version, string Processor, string Machine, int Threads)
{
    private const int DigitsOfBuild = 12;

    /// <summary>The version's number and its build, since two builds under one number may give different prices.</summary>
    public static string OwnVersion { get; } =
        $"{typeof(WorkerCard).Assembly.GetName().Version!.ToString(3)}, build {Fingerprint.OfCode(typeof(WorkerCard))[..DigitsOfBuild]}";
}

/// <summary>What holds for all of a shift: the coordinator's version, the most threads to use, and a <see cref="ResultShape"/>.</summary>
[GenerateSerializer, Immutable]
internal sealed record ShiftTerms(string Version, int Threads, ResultShape Shape);

/// <summary>A worker's answer to a chunk.</summary>
/// <param name="Finished">The pieces that it has finished since its last answer.</param>
/// <param name="Returned">The numbers of those that it gives back unstarted.</param>
/// <param name="Wanted">How many more it has room for.</param>
/// <param name="IsOver">Whether it has dropped all its other pieces, because it is leaving or has not heard from the coordinator.</param>
[GenerateSerializer, Immutable]
internal sealed record ShiftReport(PieceResult[] Finished, long[] Returned, int Wanted, bool IsOver)
{
    public static ShiftReport Over { get; } = new([], [], 0, IsOver: true);
}

/// <summary>A piece's valuations, or else the fault that kept this worker from them.</summary>
[GenerateSerializer, Immutable]
internal sealed record PieceResult(long Number, Valuation[]? Valuations, string? Fault);
