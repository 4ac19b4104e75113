namespace Ferrule.Modules.OpcUa;

/// <summary>A set of algorithms and key lengths, by its name in the standard. All cryptography is the framework's.</summary>
internal sealed record SecurityPolicy(string Name)
{
    private const string Signatures = "http://www.w3.org/2001/04/xmldsig-more#";
    private const string Ciphers = "http://www.w3.org/2001/04/xmlenc#";
    private const string OwnAlgorithms = "http://opcfoundation.org/UA/security/";

    public static SecurityPolicy None { get; } = new("None");

    public static SecurityPolicy Basic256Sha256 { get; } = new("Basic256Sha256");

    public static IReadOnlyList<SecurityPolicy> All { get; } =
    [
        None,
        Basic256Sha256,
        new("Aes128_Sha256_RsaOaep") { CipherKeyBytes = 16 },
        new("Aes256_Sha256_RsaPss")
        {
            SignaturePadding = RSASignaturePadding.Pss,
            SignatureUri = $"{OwnAlgorithms}rsa-pss-sha2-256",
            EncryptionPadding = RSAEncryptionPadding.OaepSHA256,
            EncryptionUri = $"{OwnAlgorithms}rsa-oaep-sha2-256",
            PaddingBytes = 66,
        },
        Obsolete("Basic256") with { SigningKeyBytes = 24 },
        Obsolete("Basic128Rsa15") with
        {
            SigningKeyBytes = 16,
            CipherKeyBytes = 16,
            NonceBytes = 16,
            EncryptionPadding = RSAEncryptionPadding.Pkcs1,
            EncryptionUri = $"{Ciphers}rsa-1_5",
            PaddingBytes = 11,
        },
    ];

    public string Uri => $"http://opcfoundation.org/UA/SecurityPolicy#{Name}";

    public bool IsNone => Name == "None";

    /// <summary>Whether the standard has withdrawn it. Such a policy is only for reaching old servers.</summary>
    public bool IsObsolete => Hash == HashAlgorithmName.SHA1;

    public HashAlgorithmName Hash { get; private init; } = HashAlgorithmName.SHA256;

    public int SigningKeyBytes { get; private init; } = 32;

    public int CipherKeyBytes { get; private init; } = 32;

    public int NonceBytes { get; private init; } = 32;

    public string EncryptionUri { get; private init; } = $"{Ciphers}rsa-oaep";

    private string SignatureUri { get; init; } = $"{Signatures}rsa-sha256";

    private RSASignaturePadding SignaturePadding { get; init; } = RSASignaturePadding.Pkcs1;

    private RSAEncryptionPadding EncryptionPadding { get; init; } = RSAEncryptionPadding.OaepSHA1;

    private int PaddingBytes { get; init; } = 42;

    public static SecurityPolicy? Find(string? nameOrUri) => All.FirstOrDefault(each =>
        each.Uri == nameOrUri || each.Name.Equals(nameOrUri, StringComparison.OrdinalIgnoreCase));

    public byte[] NewNonce() => IsNone ? [] : RandomNumberGenerator.GetBytes(NonceBytes);

    public int PlainBlockBytes(Certificate receiver) => receiver.KeyBytes - PaddingBytes;

    public void CheckKey(Certificate certificate)
    {
        var least = IsObsolete ? 1024 : 2048;
        if (certificate.KeyBytes * 8 < least || certificate.KeyBytes * 8 > 4096)
        {
            throw new UaException(BadCertificatePolicyCheckFailed, $"{Name} needs an RSA key of {least} to 4096 bits.");
        }
    }

    public byte[] Sign(Certificate own, ReadOnlySpan<byte> data)
    {
        using var key = own.X509.GetRSAPrivateKey()!;
        return key.SignData(data, Hash, SignaturePadding);
    }

    public bool Verify(Certificate signer, ReadOnlySpan<byte> data, ReadOnlySpan<byte> signature)
    {
        using var key = signer.X509.GetRSAPublicKey()!;
        return key.VerifyData(data, signature, Hash, SignaturePadding);
    }

    /// <summary>Proves to the peer that we hold our key, by signing the certificate and the nonce that it sent.</summary>
    public SignatureData Prove(Certificate own, byte[]? certificate, byte[]? nonce) =>
        IsNone ? new(null, null) : new(SignatureUri, Sign(own, [.. certificate ?? [], .. nonce ?? []]));

    public void CheckProof(Certificate? signer, Certificate own, byte[] nonce, SignatureData proof)
    {
        if (!IsNone && !Verify(signer!, [.. own.Bytes, .. nonce], proof.Bytes))
        {
            throw new UaException(BadApplicationSignatureInvalid, "The peer has not proved that it holds its key.");
        }
    }

    public byte[] Encrypt(Certificate receiver, byte[] plain)
    {
        using var key = receiver.X509.GetRSAPublicKey()!;
        return [.. plain.Chunk(PlainBlockBytes(receiver)).SelectMany(block => key.Encrypt(block, EncryptionPadding))];
    }

    /// <summary>Null if the bytes were not encrypted for this key.</summary>
    public byte[]? Decrypt(Certificate own, byte[] encrypted)
    {
        using var key = own.X509.GetRSAPrivateKey()!;
        try
        {
            return [.. encrypted.Chunk(own.KeyBytes).SelectMany(block => key.Decrypt(block, EncryptionPadding))];
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    private static SecurityPolicy Obsolete(string name) =>
        new(name) { Hash = HashAlgorithmName.SHA1, SignatureUri = "http://www.w3.org/2000/09/xmldsig#rsa-sha1" };
}
