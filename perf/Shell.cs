using System.ComponentModel;
using System.Diagnostics;

namespace FastBsde.Perf;

/// <summary>Runs other programs.</summary>
internal static class Shell
{
    /// <summary>This program, as arguments to dotnet.</summary>
    public static string Self => typeof(Shell).Assembly.Location;

    /// <summary>The program's output.</summary>
    /// <exception cref="IOException">The program is missing, or failed.</exception>
    public static string Run(string program, params string[] arguments)
    {
        try
        {
            using Process process = Process.Start(
                new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
            Task<string> error = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? output.Trim()
                : throw new IOException($"{program} {string.Join(' ', arguments)} failed: {output}{error.Result}".Trim());
        }
        catch (Win32Exception)
        {
            throw new IOException($"{program} is not installed.");
        }
    }

    /// <summary>The most bytes of memory that a process has held, or 0 once it has ended.</summary>
    public static long PeakOf(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            return 0;
        }
    }

    public static string? TryRun(string program, params string[] arguments)
    {
        try
        {
            return Run(program, arguments);
        }
        catch (IOException)
        {
            return null;
        }
    }
}
