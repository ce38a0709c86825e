using System.Text;

namespace FastBsde.Cli;

/// <summary>Writes a file beside its target, and puts it in place only when it is complete.</summary>
internal static class OutputFile
{
    /// <summary>Refuses, before any work is done, a path that cannot be written or that would replace an input.</summary>
    public static void Check(string path, params string[] inputs)
    {
        string? cause = string.IsNullOrWhiteSpace(path) ? "the name is empty"
            : Directory.Exists(path) ? "it is a folder"
            : !Directory.Exists(Path.GetDirectoryName(Resolved(path))) ? "its folder does not exist"
            : inputs.Any(input => File.Exists(input) && Resolved(input) == Resolved(path)) ? "it is an input, and would be lost"
            : null;
        if (cause is not null)
            throw new InvalidProblemException($"Cannot write '{path}': {cause}.");
    }

    public static void Write(string path, Action<TextWriter> write)
    {
        // A device, such as /dev/null, must be written to and not replaced.
        string target = Path.GetFullPath(path);
        bool isDevice = target.StartsWith("/dev/", StringComparison.Ordinal) && Path.GetDirectoryName(target) is "/dev" or "/dev/fd";
        target = isDevice ? target : Resolved(path);
        string draft = isDevice ? target : Path.Combine(Path.GetDirectoryName(target)!, $".fastbsde-{Path.GetRandomFileName()}");
        try
        {
            using (var stream = new FileStream(draft, isDevice ? FileMode.Open : FileMode.CreateNew, FileAccess.Write))
            {
                if (!isDevice && !OperatingSystem.IsWindows() && File.Exists(target))
                    File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
                using var writer = new StreamWriter(stream, new UTF8Encoding(false));
                write(writer);
                writer.Flush();
                stream.Flush(flushToDisk: !isDevice);
            }

            if (!isDevice)
                File.Move(draft, target, overwrite: true);
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" })
        {
            string cause = failure is ArgumentException
                ? "the file is too large for its file system"
                : failure.Message.Replace(draft, path, StringComparison.Ordinal).TrimEnd('.');
            throw new IOException($"Cannot write '{path}': {cause}. An older file of that name is unchanged.", failure);
        }
        finally
        {
            if (!isDevice && File.Exists(draft))
                File.Delete(draft);
        }
    }

    private static string Resolved(string path) =>
        (File.Exists(path) ? File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true)?.FullName : null)
            ?? Path.GetFullPath(path);
}
