using System.Globalization;
using System.Security.Cryptography;

namespace FastBsde.Cli;

/// <summary>A journal's line that vouches for the next piece of the output, which ends with a whole row.</summary>
/// <param name="Length">The piece's bytes.</param>
/// <param name="Tally">All rows up to the piece's end.</param>
/// <param name="Digest">Of the piece and the tally, so that damage to either shows.</param>
internal readonly record struct Checkpoint(int Length, Tally Tally, string Digest)
{
    // Enough against accidents, which is all that it is for.
    private const int DigestBytes = 8;

    public static Checkpoint Of(byte[] piece, Tally tally)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(piece);
        hash.AppendData(System.Text.Encoding.ASCII.GetBytes(Numbers(tally)));
        return new Checkpoint(piece.Length, tally, Convert.ToHexString(hash.GetHashAndReset(), 0, DigestBytes));
    }

    /// <summary>Null if the line is damaged.</summary>
    public static Checkpoint? Parse(string line)
    {
        string[] words = line.Split(' ');
        long[] numbers = [.. words[..^1].Select(word => long.TryParse(word, CultureInfo.InvariantCulture, out long number) ? number : -1)];
        return numbers is [>= 0 and <= int.MaxValue and long length, long rows, long warned, long failed, long totals]
            ? new Checkpoint((int)length, new Tally(rows, warned, failed, totals), words[^1])
            : null;
    }

    public override string ToString() => Invariant($"{Length} {Numbers(Tally)} {Digest}");

    private static string Numbers(Tally tally) => Invariant($"{tally.Rows} {tally.Warned} {tally.Failed} {tally.Totals}");
}
