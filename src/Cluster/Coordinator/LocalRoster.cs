using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Runtime.InteropServices;

namespace FastBsde.Cluster;

/// <summary>
/// Worker processes on this machine, each replaced if it dies or freezes. Each is a cluster by itself, so that none is needed by another.
/// </summary>
internal sealed class LocalRoster : IRoster
{
    // A worker may lose its port to another program as it starts, but not time after time.
    private const int MostFailedStarts = 3;

    private readonly Lock _lock = new();
    private readonly List<LocalWorker> _workers = [];
    private readonly string _certificate = Credentials.NewThrowaway();
    private readonly string[] _arguments;
    private readonly int _count;
    private int _failedStarts;
    private string _lastWords = "";

    /// <param name="program">The arguments to dotnet that start this tool.</param>
    /// <param name="count">How many workers there are.</param>
    /// <param name="threads">How many each has.</param>
    /// <param name="showsLog">Whether the coordinator shows its log.</param>
    public LocalRoster(string[] program, int count, int threads, bool showsLog)
    {
        (_arguments, _count) = ([.. program, LocalWorkerCommand.Verb, threads.ToString(CultureInfo.InvariantCulture)], count);
        Site = new Site(Site.UsualName, Credentials.OfThrowaway(_certificate), showsLog);
    }

    public Site Site { get; }

    public string WhyEmpty => $"No local worker has started. {_lastWords}".TrimEnd();

    public Task<WorkerAddress[]> Read(CancellationToken cancellation)
    {
        lock (_lock)
        {
            foreach (LocalWorker ended in _workers.FindAll(worker => worker.HasEnded))
            {
                (_failedStarts, _lastWords) = ended.Address is null ? (_failedStarts + 1, ended.LastWords) : (0, "");
                _workers.Remove(ended);
                ended.Dispose();
            }

            if (_failedStarts >= MostFailedStarts * _count)
                throw new IOException($"A local worker cannot start. {_lastWords}");
            while (_workers.Count < _count)
                _workers.Add(new LocalWorker(_arguments, _certificate));
            return Task.FromResult<WorkerAddress[]>([.. _workers.Select(worker => worker.Address).OfType<WorkerAddress>()]);
        }
    }

    public void NoteLoss(WorkerAddress worker)
    {
        lock (_lock)
            _workers.Find(own => own.Address == worker)?.Kill();
    }

    public void Dispose()
    {
        _workers.ForEach(worker => worker.Dismiss());
        _workers.ForEach(worker => worker.Dispose());
    }

    private sealed class LocalWorker : IDisposable
    {
        private static readonly string Dotnet = Path.GetFullPath(Path.Combine(
            RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"));

        private readonly Process _process;
        private readonly Task<string?> _firstLine;
        private readonly Task<string> _error;

        // The key goes through a pipe, so that no file, variable or command line holds it.
        public LocalWorker(string[] arguments, string certificate)
        {
            _process = Process.Start(new ProcessStartInfo(Dotnet, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
            (_firstLine, _error) = (_process.StandardOutput.ReadLineAsync(), _process.StandardError.ReadToEndAsync());
            _process.StandardInput.Write(certificate + "\n\n");
        }

        /// <summary>Null until it listens.</summary>
        public WorkerAddress? Address =>
            _firstLine.IsCompletedSuccessfully && IPEndPoint.TryParse(_firstLine.Result ?? "", out IPEndPoint? gateway)
                ? new WorkerAddress(gateway, _process.Id)
                : null;

        public bool HasEnded => _process.HasExited && _error.IsCompleted;

        public string LastWords => _error.Result.Trim().Split('\n')[0];

        public void Kill() => _process.Kill();

        public void Dismiss() => _process.StandardInput.BaseStream.Dispose();

        // One that ends by itself removes the runtime's temporary files.
        public void Dispose()
        {
            if (!_process.WaitForExit(2 * Patience.Beat))
                Kill();
            _process.WaitForExit(Patience.ForWorker);
            _process.Dispose();
        }
    }
}
