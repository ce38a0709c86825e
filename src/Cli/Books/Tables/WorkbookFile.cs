using System.IO.Compression;

namespace FastBsde.Cli;

/// <summary>What can be told of a workbook from its bytes, before its cells are read.</summary>
internal static class WorkbookFile
{
    public const long MostBytes = 1L << 30;

    private const double Megabyte = 1 << 20;
    private const int BlockSize = 1 << 16;

    private static ReadOnlySpan<byte> ZipMark => "PK\u0003\u0004"u8;

    private static ReadOnlySpan<byte> OldFormatMark => [0xD0, 0xCF, 0x11, 0xE0];

    private static ReadOnlySpan<byte> ErrorType => " t=\"e\""u8;

    public static bool IsOne(Stream stream) => StartsWith(stream, ZipMark) || StartsWith(stream, OldFormatMark);

    /// <summary>Returns whether any cell has an error value, which the library does not tell from an empty one.</summary>
    /// <exception cref="InvalidProblemException">It is another kind of archive, or too large.</exception>
    public static bool Check(Stream stream, string title)
    {
        using ZipArchive? package = StartsWith(stream, ZipMark) ? new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true) : null;
        if (package?.Entries.Any(entry => entry.Name.Equals("workbook.xml", StringComparison.OrdinalIgnoreCase)) == false)
            throw new InvalidProblemException($"The {title} is a ZIP archive, but no .xlsx workbook. Save it as .xlsx or as CSV.");

        // .NET unpacks no more of an entry than it claims to have, so the claims can be trusted.
        double bytes = package?.Entries.Sum(entry => (double)entry.Length) ?? stream.Length;
        return bytes <= MostBytes
            ? package?.Entries.Any(HasErrorValue) == true
            : throw TooLarge(title, Invariant($"{Math.Ceiling(bytes / Megabyte)} MB"));
    }

    public static InvalidProblemException TooLarge(string title, string size) => new(Invariant(
        $"The {title} is a workbook that unpacks to {size}, but the limit is {MostBytes / Megabyte} MB. Save its sheet as CSV."));

    private static bool StartsWith(Stream stream, ReadOnlySpan<byte> mark)
    {
        Span<byte> start = stackalloc byte[mark.Length];
        stream.Position = 0;
        return start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)].SequenceEqual(mark);
    }

    private static bool HasErrorValue(ZipArchiveEntry entry)
    {
        if (!entry.FullName.Contains("worksheets/", StringComparison.OrdinalIgnoreCase))
            return false;
        using Stream part = entry.Open();
        byte[] block = new byte[BlockSize];

        // The end of each block is kept, since the mark may lie across two.
        for (int kept = ErrorType.Length, read; (read = part.Read(block.AsSpan(kept))) > 0; block.AsSpan(read, kept).CopyTo(block))
        {
            if (block.AsSpan(0, kept + read).IndexOf(ErrorType) >= 0)
                return true;
        }

        return false;
    }
}
