using System.Runtime.InteropServices;
using System.Text;
using FastBsde.Cli;

// The first signal cancels, so that finished rows are saved and a half-written file is cleaned up. A second one ends the process.
using var interruption = new CancellationTokenSource();
void Interrupt(PosixSignalContext signal)
{
    signal.Cancel = !interruption.IsCancellationRequested;
    interruption.Cancel();
}

using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
Console.OutputEncoding = new UTF8Encoding(false);
Stream stream = OperatingSystem.IsWindows() ? Console.OpenStandardOutput() : new DescriptorStream(Posix.StandardOutput, interruption.Token);
var output = new StreamWriter(stream, Console.OutputEncoding);
return Tool.Run(args, new Terminal(Console.OpenStandardInput, output, Console.Error, !Console.IsErrorRedirected, interruption.Token));
