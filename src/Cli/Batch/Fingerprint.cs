using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using FastBsde.Simd;

namespace FastBsde.Cli;

/// <summary>A digest of each thing that decides a batch's output, under the name by which a message calls it.</summary>
internal sealed record Fingerprint((string Name, string Digest)[] Parts)
{
    /// <summary>What decides the last digits of a result, besides the code.</summary>
    public static string Processor => Invariant($"{RuntimeInformation.ProcessArchitecture} with {VectorMath.RegisterBits}-bit registers");

    /// <summary>Two builds may bear one version number, but never one module identifier unless their code is the same.</summary>
    /// <param name="more">A type of each assembly that counts besides those of this tool.</param>
    public static string OfCode(params Type[] more)
    {
        Type[] oneOfEachAssembly = [typeof(Tool), typeof(ProblemFile), typeof(Solver), typeof(VectorMath), .. more];
        return Digest(oneOfEachAssembly.Select(type => type.Module.ModuleVersionId.ToString()));
    }

    public static Fingerprint Of(BatchJob job)
    {
        (BatchInputs inputs, BookColumns columns) = (job.Inputs, job.Book.Columns);
        IEnumerable<string> flags =
        [
            .. inputs.Flags.FlagsThatDecideResults,
            .. inputs.Columns.Mapped.Select(pair => $"--column {pair.Key}={pair.Value}").Order(StringComparer.Ordinal),
            .. inputs.Columns.Kept.Select(header => "--keep " + header).Order(StringComparer.Ordinal),
            Invariant($"{inputs.Columns.Imply} {inputs.Columns.DateOrder} {columns.Product} {columns.Quantity} {inputs.Sheet}"),
        ];
        Catalogue.Listing[] files = inputs.Catalogue.Listings;
        return new Fingerprint(
        [
            ("the tool's version", OfCode()),
            ("the kind of processor", Digest([Processor])),
            inputs.Catalogue.IsFolder
                ? ("the folder of problem files", Digest(files.SelectMany(file => new[] { file.Name, file.Text })))
                : ("the problem file", Digest([files[0].Text])),
            ("the book", job.Book.Table.Digest()),
            ("the scenarios", job.ScenariosDigest ?? "none"),
            ("the flags", Digest(flags)),
        ]);
    }

    public IEnumerable<string> Lines => Parts.Select(part => $"{part.Name}: {part.Digest}");

    /// <summary>The names of the parts that are not among another run's lines.</summary>
    public string[] ChangedSince(IReadOnlyCollection<string> lines) =>
        [.. Parts.Zip(Lines).Where(part => !lines.Contains(part.Second)).Select(part => part.First.Name)];

    private static string Digest(IEnumerable<string> texts) =>
        Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', texts))));
}
