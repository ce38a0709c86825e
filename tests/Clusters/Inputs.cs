using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using FastBsde.Cli;

namespace FastBsde.Tests.Clusters;

/// <summary>A book of American puts that takes long enough for a test to step in, and what fastbsde batch makes of it.</summary>
internal static class LongBook
{
    public const int Rows = 600;

    private static readonly Lazy<string> Priced = new(() =>
    {
        using var scratch = new Scratch();
        return ToolRun.Of(Batch(scratch)).Output;
    });

    public static string Expected => Priced.Value;

    public static string[] Batch(Scratch scratch) =>
        ["batch", Repository.ExamplePath("american-put"), new SampleBooks(scratch.Folder).Book(Rows), "--tolerance", "1e-5"];
}

/// <summary>The batch command, with a pricer of the test's choosing.</summary>
internal sealed class BatchWith(Terminal terminal, Func<BatchJob, Func<IBookPricer, int>, int> price) : BatchCommand(terminal)
{
    public static int Run(string[] arguments, Terminal terminal, Func<BatchJob, Func<IBookPricer, int>, int> price) =>
        Tool.Run(arguments, terminal, new System.CommandLine.Command("test") { new BatchWith(terminal, price) });

    protected override int WithPricer(System.CommandLine.ParseResult parsed, BatchJob job, Func<IBookPricer, int> run) => price(job, run);
}

/// <summary>A certificate authority, whose files go to a folder.</summary>
internal sealed class Authority
{
    private readonly Scratch _scratch;
    private readonly X509Certificate2 _root;

    public Authority(Scratch scratch, string name)
    {
        var request = new CertificateRequest("CN=" + name, ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        (_scratch, _root) = (scratch, request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-9), DateTimeOffset.UtcNow.AddDays(9)));
        Path = scratch.Write(name + ".pem", _root.ExportCertificatePem() + '\n');
    }

    public string Path { get; }

    /// <summary>Returns the path of a file that holds a new certificate and its key.</summary>
    public string Issue(string name, int daysLeft = 1, string? onlyUse = null, string? password = null)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=" + name, key, HashAlgorithmName.SHA256);
        if (onlyUse is not null)
            request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid(onlyUse)], critical: false));
        using X509Certificate2 issued = request.Create(
            _root, DateTimeOffset.UtcNow.AddDays(-5), DateTimeOffset.UtcNow.AddDays(daysLeft), RandomNumberGenerator.GetBytes(8));
        var cipher = new PbeParameters(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, iterationCount: 1000);
        string keyText = password is null ? key.ExportPkcs8PrivateKeyPem() : key.ExportEncryptedPkcs8PrivateKeyPem(password, cipher);
        return _scratch.Write(name + ".pem", issued.ExportCertificatePem() + '\n' + keyText);
    }

    public string[] Flags(string certificate) => ["--certificate", certificate, "--authority", Path];
}
