using Orleans.Concurrency;

namespace FastBsde.Cluster;

/// <summary>A stateless worker grain runs on the silo that was called, so a frozen silo delays no other's calls.</summary>
[StatelessWorker(1), Reentrant]
internal sealed class WorkerGrain(Shifts shifts) : Grain, IWorkerGrain
{
    public Task<WorkerCard> Introduce() =>
        Task.FromResult(new WorkerCard(WorkerCard.OwnVersion, Fingerprint.Processor, Environment.MachineName, shifts.Threads));

    public Task<Guid> Open(ShiftTerms terms) => Task.FromResult(shifts.Open(terms));

    public Task<ShiftReport> Exchange(Guid shift, Piece[] chunk) =>
        shifts.Find(shift)?.Exchange(chunk) ?? Task.FromResult(ShiftReport.Over);

    public Task Close(Guid shift)
    {
        shifts.Close(shift);
        return Task.CompletedTask;
    }
}
