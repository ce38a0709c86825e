using System.IO.Compression;
using System.IO.Hashing;

namespace FastBsde.Cli;

/// <summary>What a workbook may hold that the library which reads its cells does not tell.</summary>
[Flags]
internal enum WorkbookFlaws
{
    None = 0,

    /// <summary>Cells such as #N/A, which read as empty.</summary>
    ErrorValues = 1,

    /// <summary>Formulas whose stored result is 0.</summary>
    ZeroResults = 2,

    /// <summary>A request that it be calculated when it is opened, which programs make that cannot calculate.</summary>
    AwaitsCalculation = 4,

    Uncalculated = ZeroResults | AwaitsCalculation,
}

/// <summary>What can be told of a workbook from its bytes, before its cells are read.</summary>
internal static class WorkbookFile
{
    public const long MostBytes = 1L << 30;

    private const double Megabyte = 1 << 20;

    // The end of each block is searched again with the next, since a mark may lie across two.
    private const int BlockSize = 1 << 16, Overlap = 32;

    private static readonly (WorkbookFlaws Flaw, byte[] Mark)[] Marks =
    [
        (WorkbookFlaws.ErrorValues, [.. " t=\"e\""u8]),
        (WorkbookFlaws.ZeroResults, [.. "</f><v>0</v>"u8]),
        (WorkbookFlaws.AwaitsCalculation, [.. "fullCalcOnLoad=\"1\""u8]),
    ];

    private static ReadOnlySpan<byte> ZipMark => "PK\u0003\u0004"u8;

    private static ReadOnlySpan<byte> OldFormatMark => [0xD0, 0xCF, 0x11, 0xE0];

    public static bool IsOne(Stream stream) => StartsWith(stream, ZipMark) || StartsWith(stream, OldFormatMark);

    /// <exception cref="InvalidProblemException">It is another kind of archive, or too large.</exception>
    /// <exception cref="InvalidDataException">It is damaged.</exception>
    public static WorkbookFlaws Check(Stream stream, string title)
    {
        using ZipArchive? package = StartsWith(stream, ZipMark) ? new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true) : null;
        if (package?.Entries.Any(entry => entry.Name.Equals("workbook.xml", StringComparison.OrdinalIgnoreCase)) == false)
            throw new InvalidProblemException($"The {title} is a ZIP archive, but no .xlsx workbook. Save it as .xlsx or as CSV.");

        // The scan holds each part to the size that it claims.
        double bytes = package?.Entries.Sum(entry => (double)entry.Length) ?? stream.Length;
        if (bytes > MostBytes)
            throw TooLarge(title, Invariant($"{Math.Ceiling(bytes / Megabyte)} MB"));
        return package?.Entries.Aggregate(WorkbookFlaws.None, (flaws, part) => flaws | Scan(part)) ?? WorkbookFlaws.None;
    }

    public static InvalidProblemException TooLarge(string title, string size) => new(Invariant(
        $"The {title} is a workbook that unpacks to {size}, but the limit is {MostBytes / Megabyte} MB. Save its sheet as CSV."));

    private static bool StartsWith(Stream stream, ReadOnlySpan<byte> mark)
    {
        Span<byte> start = stackalloc byte[mark.Length];
        stream.Position = 0;
        return start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)].SequenceEqual(mark);
    }

    // .NET does not compare an entry with its checksum, and a changed digit is still good XML.
    private static WorkbookFlaws Scan(ZipArchiveEntry entry)
    {
        using Stream part = entry.Open();
        (byte[] block, var checksum, WorkbookFlaws flaws) = (new byte[BlockSize], new Crc32(), WorkbookFlaws.None);
        long left = entry.Length;
        for (int read; left >= 0 && (read = part.Read(block.AsSpan(Overlap))) > 0; block.AsSpan(read, Overlap).CopyTo(block))
        {
            left -= read;
            checksum.Append(block.AsSpan(Overlap, read));
            foreach ((WorkbookFlaws flaw, byte[] mark) in Marks)
                flaws |= block.AsSpan(0, Overlap + read).IndexOf(mark) >= 0 ? flaw : WorkbookFlaws.None;
        }

        return left == 0 && checksum.GetCurrentHashAsUInt32() == entry.Crc32
            ? flaws
            : throw new InvalidDataException($"its part {entry.FullName} does not match its size and checksum.");
    }
}
