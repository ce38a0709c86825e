using System.Text;

namespace FastBsde.Cli;

/// <summary>Writes a file beside its target, and puts it in place only when it is complete.</summary>
internal static class OutputFile
{
    public static void Write(string path, Action<TextWriter> write) => WriteBytes(path, stream =>
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true);
        write(writer);
    });

    public static void WriteBytes(string path, Action<Stream> write)
    {
        string target = Place.Of(path).FullPath;
        string draft = Path.Combine(Path.GetDirectoryName(target)!, $".fastbsde-{Path.GetRandomFileName()}");
        try
        {
            using (FileStream stream = CreateDraft(draft, target))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, target, overwrite: true);
        }
        catch (Exception failure) when (IsWriteFailure(failure))
        {
            throw Worded(failure, path, draft);
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }
    }

    /// <summary>A new, unbuffered file with the permissions of the one that it will replace.</summary>
    public static FileStream CreateDraft(string draft, string target)
    {
        var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
        if (!OperatingSystem.IsWindows() && File.Exists(target))
            File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
        return stream;
    }

    /// <summary>Runs work on a file, and words its failure.</summary>
    public static T Guard<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception failure) when (IsWriteFailure(failure))
        {
            throw Worded(failure, path, path);
        }
    }

    /// <inheritdoc cref="Guard{T}"/>
    public static void Guard(string path, Action work) => Guard(path, () =>
    {
        work();
        return true;
    });

    private static bool IsWriteFailure(Exception failure) =>
        failure is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    private static IOException Worded(Exception failure, string path, string draft)
    {
        string cause = failure is ArgumentException
            ? "the file is too large for its file system"
            : failure.Message.Replace(draft, path, StringComparison.Ordinal).TrimEnd('.');
        return new IOException($"Cannot write '{path}': {cause}. An older file of that name is unchanged.", failure);
    }
}
