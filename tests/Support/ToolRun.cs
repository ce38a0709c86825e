using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using FastBsde.Cli;

namespace FastBsde.Tests;

/// <summary>One run of the command-line tool.</summary>
internal sealed record ToolRun(int Code, string Output, string Error)
{
    public JsonElement Json => JsonElement.Parse(Output);

    /// <summary>The output as CSV, with its header.</summary>
    public string[][] Rows => [.. RecordReader.Read(new StringReader(Output), ',').Select(row => row.Cells)];

    public static ToolRun Of(params string[] arguments) => WithInput("", arguments);

    public static ToolRun WithInput(string input, string[] arguments, CancellationToken interruption = default)
    {
        using StringWriter output = new(), error = new();
        int code = Tool.Run(
            arguments, new Terminal(() => new MemoryStream(Encoding.UTF8.GetBytes(input)), output, error, false, interruption));
        return new ToolRun(code, output.ToString(), error.ToString());
    }

    public static ToolRun Solve(string example, string flags) => Of(SolveArguments(example, flags));

    public static ToolRun Batch(string example, string book, params string[] flags) =>
        WithInput(book, ["batch", Repository.ExamplePath(example), "-", .. flags]);

    /// <summary>Solves in a process of its own, perhaps with one environment variable set to 0.</summary>
    public static ToolRun SolveApart(string example, string flags, string? switchedOff = null)
    {
        ProcessStartInfo start = Apart(SolveArguments(example, flags));
        if (switchedOff is not null)
            start.Environment[switchedOff] = "0";
        return Finish(Process.Start(start)!);
    }

    public static ProcessStartInfo Apart(params string[] arguments) =>
        new("dotnet", [typeof(Tool).Assembly.Location, .. arguments]) { RedirectStandardOutput = true, RedirectStandardError = true };

    /// <summary>Runs a shell script in a folder, with <c>fastbsde</c> as a command.</summary>
    public static ToolRun InShell(string folder, string script) => Finish(Process.Start(
        new ProcessStartInfo("bash", ["-c", $"fastbsde() {{ dotnet \"$0\" \"$@\"; }}; {script}", typeof(Tool).Assembly.Location])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        })!);

    public static ToolRun Finish(Process process)
    {
        using (process)
        {
            string output = process.StandardOutput.ReadToEnd(), error = process.StandardError.ReadToEnd();
            process.WaitForExit();
            return new ToolRun(process.ExitCode, output, error);
        }
    }

    public double Number(string key) => Json.GetProperty(key) is { ValueKind: JsonValueKind.Array } list
        ? list[0].GetDouble()
        : Json.GetProperty(key).GetDouble();

    /// <summary>A column of the output, without its header.</summary>
    public string[] Column(string header)
    {
        Assert.True(Output.Length > 0, Error);
        int column = Array.LastIndexOf(Rows[0], header);
        return [.. Rows.Skip(1).Select(row => row[column])];
    }

    /// <summary>The same as numbers, with NaN for an empty cell.</summary>
    public double[] Numbers(string header) =>
        Array.ConvertAll(Column(header), cell => cell.Length == 0 ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture));

    public void AssertRefused(params string[] words)
    {
        Assert.True(Code == 2, $"exit {Code}: {Error}");
        Assert.Empty(Output);
        Assert.Single(Error.TrimEnd().Split('\n'));
        Assert.All(words, word => Assert.Contains(word, Error, StringComparison.Ordinal));
    }

    private static string[] SolveArguments(string example, string flags) =>
        ["solve", Repository.ExamplePath(example), "--json", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)];
}

/// <summary>A folder that goes away with the test.</summary>
internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("fastbsde").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text, Encoding? encoding = null)
    {
        File.WriteAllText(this[name], text, encoding ?? new UTF8Encoding(false));
        return this[name];
    }

    /// <summary>The names of what is in the folder, in order.</summary>
    public string[] Names() =>
        [.. new DirectoryInfo(Folder).EnumerateFileSystemInfos().Select(entry => entry.Name).Order(StringComparer.Ordinal)];

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}

/// <summary>Tests that watch or change the whole process, and so run with no other.</summary>
[CollectionDefinition(nameof(Alone), DisableParallelization = true)]
public sealed class Alone;

/// <summary>A test that needs Linux's shell, links, pipes or signals.</summary>
public sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "Needs Linux.";
}
