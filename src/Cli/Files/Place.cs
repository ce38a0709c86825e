using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Cli;

/// <summary>Where a path leads, once every link on the way has been followed. Nothing need be there yet.</summary>
internal sealed partial class Place
{
    // Linux gives up at the same number.
    private const int MostLinks = 40;

    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    private Place(string fullPath) => FullPath = fullPath;

    public string FullPath { get; }

    /// <summary>The number of the process's own descriptor, for a path such as /dev/stdout.</summary>
    public int? Descriptor => DescriptorAt(FullPath);

    /// <summary>Whether it is a descriptor, a device or a pipe, which must be written to and not replaced.</summary>
    public bool IsStream => Descriptor is not null || (Posix.Status(FullPath) is { } status ? !status.IsRegular : MayBeStream);

    // Where the system cannot say, a pipe or a device looks like an empty file, which has nothing to lose.
    private bool MayBeStream => FullPath.StartsWith(@"\\.\", StringComparison.Ordinal)
        || (!OperatingSystem.IsWindows() && new FileInfo(FullPath) is { Exists: true, Length: 0 });

    public static Place OfDescriptor(int descriptor) => new(Invariant($"/dev/fd/{descriptor}"));

    /// <exception cref="IOException">The links form a loop.</exception>
    public static Place Of(string path)
    {
        // Unix follows a link before it takes the .. after it, and Windows does not.
        string absolute = OperatingSystem.IsWindows() ? Path.GetFullPath(path) : Path.Combine(Environment.CurrentDirectory, path);
        int links = 0;
        return new Place(Follow("", absolute, ref links));
    }

    /// <summary>Whether both are one regular file, under one name or two.</summary>
    public bool IsSameFile(Place other)
    {
        if (Posix.Status(FullPath) is { } status)
            return status.IsRegular && Posix.Status(other.FullPath) == status;
        StringComparison comparison = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        return Descriptor is null && File.Exists(FullPath) && FullPath.Equals(other.FullPath, comparison);
    }

    private static string Follow(string folder, string path, ref int links)
    {
        string root = Path.GetPathRoot(path) ?? "", current = root.Length > 0 ? root : folder;
        foreach (string part in path[root.Length..].Split(Separators, StringSplitOptions.RemoveEmptyEntries))
        {
            string next = Path.GetFullPath(Path.Join(current, part));
            bool isLink = DescriptorAt(next) is null && new FileInfo(next).LinkTarget is not null;
            if (isLink && ++links > MostLinks)
                throw new IOException("its links form a loop");
            current = isLink ? Follow(current, new FileInfo(next).LinkTarget!, ref links) : next;
        }

        return current;
    }

    private static int? DescriptorAt(string path) =>
        DescriptorPath().Match(path) is { Success: true } match
        && (!match.Groups["process"].Success || match.Groups["process"].Value == Invariant($"{Environment.ProcessId}"))
            ? int.Parse(match.Groups["number"].ValueSpan, CultureInfo.InvariantCulture)
            : null;

    [GeneratedRegex("^/(dev|proc/(?<process>[0-9]+)(/task/[0-9]+)?)/fd/(?<number>[0-9]{1,9})$", RegexOptions.ExplicitCapture)]
    private static partial Regex DescriptorPath();
}
