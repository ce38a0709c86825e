using System.Text;

namespace FastBsde.Cli;

/// <summary>An output that has been checked before any work is done: a file to replace, or a stream to write to.</summary>
internal sealed class Destination
{
    public const string StandardOutput = "-";

    private const UnixFileMode AnyWrite = UnixFileMode.UserWrite | UnixFileMode.GroupWrite | UnixFileMode.OtherWrite;

    private Destination(string name, Place place) => (Name, Place) = (name, place);

    /// <summary>The path as the user gave it.</summary>
    public string Name { get; }

    public Place Place { get; }

    public bool IsStandardOutput => Place.Descriptor == Posix.StandardOutput;

    /// <summary>Refuses a path that cannot be written, or that would replace an input.</summary>
    /// <param name="path">The output's path, or - for standard output.</param>
    /// <param name="inputs">The inputs' paths, with - for standard input.</param>
    public static Destination Check(string path, params string[] inputs)
    {
        string? cause;
        try
        {
            if (string.IsNullOrWhiteSpace(path))
                throw new IOException("the name is empty");
            Place place = path == StandardOutput ? Place.OfDescriptor(Posix.StandardOutput) : Place.Of(path);
            cause = inputs.Any(input => InputFile.IsAt(input, place)) ? "it is an input, and would be lost"
                : Path.EndsInDirectorySeparator(path) ? "it is a folder"
                : Obstacle(place);
            if (cause is null)
                return new Destination(path, place);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            cause = failure.Message.TrimEnd('.');
        }

        throw new InvalidProblemException($"Cannot write {(path == StandardOutput ? "to standard output" : $"'{path}'")}: {cause}.");
    }

    /// <summary>Checks a path that the tool chose itself, where only its own earlier output may be replaced.</summary>
    public static Destination CheckDerived(string path, Func<TextReader, bool> isOwnOutput, params string[] inputs)
    {
        Destination destination = Check(path, inputs);
        if (destination.Place.IsStream || new FileInfo(destination.Place.FullPath) is not { Exists: true, Length: > 0 })
            return destination;
        return OutputFile.Guard(path, () =>
        {
            using var text = new StreamReader(destination.Place.FullPath);
            return isOwnOutput(text) ? destination : throw NotOwn(path);
        });
    }

    public static InvalidProblemException NotOwn(string path) =>
        new($"Cannot write '{path}': a file of that name was not written by this tool, and would be lost. "
            + "Move it, or choose another --output.");

    public void Write(Terminal terminal, Action<TextWriter> write)
    {
        if (IsStandardOutput)
        {
            write(terminal.Output);
            terminal.Output.Flush();
        }
        else if (Place.IsStream)
        {
            WriteStream(write, terminal.Interruption);
        }
        else
        {
            OutputFile.Write(Name, write);
        }
    }

    private static string? Obstacle(Place place)
    {
        if (place.Descriptor is int descriptor)
            return descriptor == Posix.StandardOutput || Posix.IsInherited(descriptor) ? null : "no such descriptor is open";
        return Directory.Exists(place.FullPath) ? "it is a folder"
            : !Directory.Exists(Path.GetDirectoryName(place.FullPath)) && !place.IsStream ? "its folder does not exist"
            : File.Exists(place.FullPath) && !place.IsStream && IsReadOnly(place.FullPath) ? "it is read-only"
            : null;
    }

    // Replacing a file needs only the right to its folder, and the superuser may write anything, so the file's own mark is heeded.
    private static bool IsReadOnly(string path) =>
        new FileInfo(path).IsReadOnly || (!OperatingSystem.IsWindows() && (File.GetUnixFileMode(path) & AnyWrite) == 0);

    private void WriteStream(Action<TextWriter> write, CancellationToken interruption)
    {
        // Opening a named pipe waits for its reader, and must still give way to Ctrl-C.
        using FileStream? opened = Place.Descriptor is not null ? null : OutputFile.Guard(Name, () => Task
            .Run(() => new FileStream(Place.FullPath, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0))
            .WaitAsync(interruption).GetAwaiter().GetResult());
        using Stream stream = OperatingSystem.IsWindows()
            ? opened!
            : new DescriptorStream(Place.Descriptor ?? (int)opened!.SafeFileHandle.DangerousGetHandle(), interruption);
        using var writer = new StreamWriter(stream, new UTF8Encoding(false));
        write(writer);
    }
}
