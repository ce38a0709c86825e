using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace FastBsde.Cluster;

/// <summary>A certificate with its key, and the authority whose certificates alone are accepted from others.</summary>
internal sealed class Credentials
{
    public const string PasswordVariable = "FASTBSDE_KEY_PASSWORD";

    private static readonly Oid ServerUse = new("1.3.6.1.5.5.7.3.1"), ClientUse = new("1.3.6.1.5.5.7.3.2");

    private readonly X509Certificate2Collection _authority;

    private Credentials(X509Certificate2 own, X509Certificate2Collection authority)
    {
        // Windows cannot use a key for TLS that is only in memory.
        Own = OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), password: null) : own;
        _authority = authority;
    }

    public X509Certificate2 Own { get; }

    /// <summary>A new certificate that is its own authority, and its key, as PEM.</summary>
    public static string NewThrowaway()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 certificate = new CertificateRequest("CN=fastbsde-local", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(1));
        return certificate.ExportCertificatePem() + '\n' + key.ExportPkcs8PrivateKeyPem();
    }

    public static Credentials OfThrowaway(string pem) =>
        new(X509Certificate2.CreateFromPem(pem, pem), [X509Certificate2.CreateFromPem(pem)]);

    /// <summary>Reads PEM files, and refuses now what the other side would refuse later without saying why.</summary>
    /// <param name="certificatePath">This machine's certificate.</param>
    /// <param name="keyPath">Its key, which may be in the same file.</param>
    /// <param name="authorityPath">The authority's own certificate, and any between it and those of the machines.</param>
    /// <param name="isWorker">A worker is called as well as calling.</param>
    /// <param name="terminal">For interruptions.</param>
    public static Credentials Load(string certificatePath, string keyPath, string authorityPath, bool isWorker, Terminal terminal)
    {
        string Read(string path) => InputFile.Read(path, terminal, ProblemText.Read);
        (string certificate, string authority) = (Read(certificatePath), Read(authorityPath));
        string key = keyPath == certificatePath ? certificate : Read(keyPath);
        _ = CertificatesIn(certificate, certificatePath);
        var credentials = new Credentials(WithKey(certificate, key, keyPath), CertificatesIn(authority, authorityPath));
        return credentials.Objection(credentials.Own, isWorker ? [ClientUse, ServerUse] : [ClientUse]) is string objection
            ? throw new InvalidProblemException(
                $"The certificate '{certificatePath}' is not valid under the authority '{authorityPath}': {objection}")
            : credentials;
    }

    /// <summary>Whether the authority has signed a server's certificate.</summary>
    public bool Vouches(X509Certificate2 server) => Objection(server, [ServerUse]) is null;

    /// <summary>Sets up mutual TLS. Members are known by their authority, and not by their names.</summary>
    /// <param name="tls">The options to fill in.</param>
    /// <param name="onStranger">Is told when the other side's certificate is refused, which Orleans does not pass on.</param>
    public void Secure(TlsOptions tls, Action? onStranger)
    {
        tls.LocalCertificate = Own;
        tls.ClientCertificateMode = tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.RemoteCertificateValidation = (_, _, errors) =>
        {
            bool isMember = (errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == SslPolicyErrors.None;
            if (!isMember)
                onStranger?.Invoke();
            return isMember;
        };
        tls.OnAuthenticateAsServer = (_, options) =>
            ((SslServerAuthenticationOptions)options.SslServerAuthenticationOptions).CertificateChainPolicy = Policy([ClientUse]);
        tls.OnAuthenticateAsClient = (_, options) =>
        {
            options.TargetHost = "fastbsde";
            ((SslClientAuthenticationOptions)options.SslClientAuthenticationOptions).CertificateChainPolicy = Policy([ServerUse]);
        };
    }

    private static X509Certificate2Collection CertificatesIn(string pem, string path)
    {
        X509Certificate2Collection certificates = [];
        try
        {
            certificates.ImportFromPem(pem);
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }

        return certificates.Count > 0 ? certificates : throw new InvalidProblemException($"'{path}' has no certificate in PEM format.");
    }

    private static X509Certificate2 WithKey(string certificate, string key, string keyPath)
    {
        bool isEncrypted = key.Contains("ENCRYPTED PRIVATE KEY", StringComparison.Ordinal);
        try
        {
            return isEncrypted
                ? X509Certificate2.CreateFromEncryptedPem(certificate, key, Environment.GetEnvironmentVariable(PasswordVariable))
                : X509Certificate2.CreateFromPem(certificate, key);
        }
        catch (Exception failure) when (failure is CryptographicException or ArgumentException)
        {
            throw new InvalidProblemException(isEncrypted
                ? $"The key in '{keyPath}' is not the certificate's, or the variable {PasswordVariable} does not hold its password."
                : $"'{keyPath}' does not hold the certificate's private key in PEM format. Name the file that does with --key.");
        }
    }

    // A stranger's certificate must not make this machine fetch anything.
    private X509ChainPolicy Policy(Oid[] uses)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(_authority);
        Array.ForEach(uses, use => policy.ApplicationPolicy.Add(use));
        return policy;
    }

    private string? Objection(X509Certificate2 certificate, Oid[] uses)
    {
        using var chain = new X509Chain { ChainPolicy = Policy(uses) };
        if (chain.Build(certificate))
            return null;
        bool Has(X509ChainStatusFlags flag) => chain.ChainStatus.Any(status => status.Status.HasFlag(flag));
        return Has(X509ChainStatusFlags.PartialChain) || Has(X509ChainStatusFlags.UntrustedRoot) ? "that authority did not sign it."
            : Has(X509ChainStatusFlags.NotTimeValid) ? "one of the two has expired, or is not valid yet."
            : Has(X509ChainStatusFlags.NotValidForUsage) ? "its extended key usage must allow clientAuth, and for a worker serverAuth too."
            : string.Join(", ", chain.ChainStatus.Select(status => status.StatusInformation.Trim())) + ".";
    }
}
