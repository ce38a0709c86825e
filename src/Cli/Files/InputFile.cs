namespace FastBsde.Cli;

/// <summary>Opens what a command reads, and words the failure to.</summary>
internal static class InputFile
{
    /// <summary>Whether an input is the file at a place. .NET takes each .. out of a path before it follows links.</summary>
    public static bool IsAt(string path, Place place) => path == "-"
        ? place.IsSameFile(Place.OfDescriptor(Posix.StandardInput))
        : File.Exists(path) && (place.IsSameFile(Place.Of(Path.GetFullPath(path))) || place.IsSameFile(Place.Of(path)));

    /// <summary>Opens an input that is read more than once. A pipe goes to a temporary file first.</summary>
    public static FileStream OpenSeekable(string path, Terminal terminal) => Read(path, terminal, source =>
    {
        if (source is FileStream { CanSeek: true, Length: > 0 } file)
            return new FileStream(file.Name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        if (source.CanSeek && source is FileStream && source.ReadByte() >= 0)
            throw new IOException("it is a device, not a table.");
        FileStream copy = CreateTemporary();
        source.CopyTo(copy);
        return copy;
    });

    public static FileStream CreateTemporary()
    {
        var file = new FileStream(
            Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 1 << 16, FileOptions.DeleteOnClose);

        // Unix lets an open file lose its name, and then a kill leaves no copy of a book behind.
        if (!OperatingSystem.IsWindows())
            File.Delete(file.Name);
        return file;
    }

    public static T Read<T>(string path, Terminal terminal, Func<Stream, T> read)
    {
        try
        {
            // A read from a terminal or a pipe can block, and must still give way to Ctrl-C.
            return Task.Run(() =>
            {
                using Stream stream = path == "-"
                    ? terminal.OpenInput()
                    : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
                return read(stream);
            }).WaitAsync(terminal.Interruption).GetAwaiter().GetResult();
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or (ArgumentException and not InvalidProblemException))
        {
            string cause = Directory.Exists(path) ? "it is a folder." : !File.Exists(path) ? "there is no such file." : failure.Message;
            throw new InvalidProblemException($"Cannot read '{path}': {cause}");
        }
    }
}
