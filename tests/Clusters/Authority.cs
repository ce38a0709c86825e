using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace FastBsde.Tests.Clusters;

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
