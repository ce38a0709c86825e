using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using FastBsde.Simd;

namespace FastBsde.Cli;

/// <summary>A digest of each thing that decides a batch's output, under the name by which a message calls it.</summary>
internal sealed record Fingerprint((string Name, string Digest)[] Parts)
{
    public static Fingerprint Of(ProblemSource problem, Stream book, ColumnMap columns, ImplyFlag? imply)
    {
        // Two builds may bear one version number, but never one module identifier unless their code is the same.
        Type[] oneOfEachAssembly = [typeof(Tool), typeof(ProblemFile), typeof(Solver), typeof(VectorMath)];
        IEnumerable<string> supplies = columns.Supplies.Select(supply => Invariant($"{supply.Parameter} {supply.Column}"));
        book.Position = 0;
        return new Fingerprint(
        [
            ("the tool's version", Digest(oneOfEachAssembly.Select(type => type.Module.ModuleVersionId.ToString()))),
            ("the kind of processor", Digest([Invariant($"{RuntimeInformation.ProcessArchitecture} {VectorMath.RegisterBits}")])),
            ("the problem file", Digest([problem.Text])),
            ("the book", Convert.ToHexString(SHA256.HashData(book))),
            ("the flags", Digest(problem.FlagsThatDecideResults.Concat(supplies).Append($"{imply}"))),
        ]);
    }

    public IEnumerable<string> Lines => Parts.Select(part => $"{part.Name}: {part.Digest}");

    /// <summary>The names of the parts that are not among another run's lines.</summary>
    public string[] ChangedSince(IReadOnlyCollection<string> lines) =>
        [.. Parts.Zip(Lines).Where(part => !lines.Contains(part.Second)).Select(part => part.First.Name)];

    private static string Digest(IEnumerable<string> texts) =>
        Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', texts))));
}
