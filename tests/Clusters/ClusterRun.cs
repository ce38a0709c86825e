using System.Diagnostics;
using System.Text;
using FastBsde.Cli;
using FastBsde.Cluster;

namespace FastBsde.Tests.Clusters;

/// <summary>A run of the cluster's tool that goes on while a test watches it, in a process of its own or in the test's.</summary>
internal sealed class ClusterRun : IDisposable
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(3);

    private readonly Transcript _output = new(), _error = new();
    private readonly CancellationTokenSource _interruption = new();
    private readonly Process? _process;
    private readonly Task<int> _code;

    private ClusterRun(Func<Terminal, int> program) => _code = Task.Factory.StartNew(
        () => program(new Terminal(() => Stream.Null, _output, _error, false, _interruption.Token)), TaskCreationOptions.LongRunning);

    private ClusterRun(ProcessStartInfo start)
    {
        _process = new Process { StartInfo = start };
        _process.OutputDataReceived += (_, line) => _output.Write(line.Data is null ? "" : line.Data + '\n');
        _process.ErrorDataReceived += (_, line) => _error.Write(line.Data is null ? "" : line.Data + '\n');
        _process.Start();
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
        _code = _process.WaitForExitAsync().ContinueWith(_ => _process.ExitCode, TaskScheduler.Default);
    }

    public static string Program => WorkerKind.Usual.Program[0];

    public int Id => _process?.Id ?? Environment.ProcessId;

    public bool HasEnded => _code.IsCompleted;

    public string Error => _error.ToString();

    public int LinesWritten => _output.ToString().Count('\n');

    public static ClusterRun Here(params string[] arguments) => new(terminal => ClusterTool.Run(arguments, terminal, WorkerKind.Usual));

    public static ClusterRun Here(Func<Terminal, int> program) => new(program);

    public static ToolRun ToEnd(params string[] arguments)
    {
        using ClusterRun run = Here(arguments);
        return run.Finish();
    }

    public static ClusterRun Apart(string[] arguments, string? program = null, params (string Name, string Value)[] variables)
    {
        // If the tests run in a shell's background, their processes would otherwise ignore Ctrl-C.
        var start = new ProcessStartInfo("env", ["--default-signal=INT", "dotnet", program ?? Program, .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in variables)
            start.Environment[name] = value;
        return new ClusterRun(start);
    }

    public static void Signal(int process, string signal) => ToolRun.InShell(".", Invariant($"kill -s {signal} {process}"));

    public static bool Soon(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < LongestWait; Thread.Sleep(10))
        {
            if (condition())
                return true;
        }

        return false;
    }

    /// <summary>Fails if the run ends first.</summary>
    public ClusterRun Await(Func<bool> condition)
    {
        Assert.True(Soon(() => HasEnded || condition()) && condition(), Error);
        return this;
    }

    public ClusterRun AwaitWords(string words, int times = 1) => Await(() => Error.Split(words).Length > times);

    /// <summary>The processes of its local workers, on Linux.</summary>
    public int[] LocalWorkers() =>
    [
        .. Directory.GetDirectories("/proc")
            .Where(folder => int.TryParse(Path.GetFileName(folder), out _))
            .Where(folder => ProcessFile(folder, "status").Contains(Invariant($"\nPPid:\t{Id}\n"), StringComparison.Ordinal)
                && ProcessFile(folder, "cmdline").Contains(LocalWorkerCommand.Verb, StringComparison.Ordinal))
            .Select(folder => int.Parse(Path.GetFileName(folder), System.Globalization.CultureInfo.InvariantCulture)),
    ];

    /// <summary>What Linux says of a process, which is nothing once it has ended.</summary>
    public static string ProcessFile(int process, string name) => ProcessFile(Invariant($"/proc/{process}"), name);

    public ToolRun Finish()
    {
        Assert.True(_code.Wait(LongestWait), Error);
        return new ToolRun(_code.Result, _output.ToString(), Error);
    }

    public void Dispose()
    {
        _interruption.Cancel();
        _process?.Kill(entireProcessTree: true);
        _code.Wait(LongestWait);
        _process?.Dispose();
        _interruption.Dispose();
        _output.Dispose();
        _error.Dispose();
    }

    private static string ProcessFile(string folder, string name)
    {
        try
        {
            return File.ReadAllText(Path.Combine(folder, name));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    /// <summary>Text that one thread may read while others write it.</summary>
    private sealed class Transcript : TextWriter
    {
        private readonly StringBuilder _text = new();

        public override Encoding Encoding => Encoding.Unicode;

        public override void Write(char value) => Write(value.ToString());

        public override void Write(string? value)
        {
            lock (_text)
                _text.Append(value);
        }

        public override string ToString()
        {
            lock (_text)
                return _text.ToString();
        }
    }
}
