namespace FastBsde.Cli;

/// <summary>Opens what a command reads, and words the failure to.</summary>
internal static class InputFile
{
    /// <summary>Whether an input is the file at a place. .NET takes each .. out of a path before it follows links.</summary>
    public static bool IsAt(string path, Place place) => path == "-"
        ? place.IsSameFile(Place.OfDescriptor(Posix.StandardInput))
        : File.Exists(path) && (place.IsSameFile(Place.Of(Path.GetFullPath(path))) || place.IsSameFile(Place.Of(path)));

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
