namespace Ferrule.Modules.OpcUa;

/// <summary>The keys of a channel for a while. A channel without security has tokens too, but without keys.</summary>
internal sealed class SecurityToken
{
    private static readonly TimeSpan LeastGrace = TimeSpan.FromSeconds(10);

    private readonly TimeProvider clock;
    private readonly long issued;
    private readonly TimeSpan lifetime;

    public SecurityToken(
        uint id, uint milliseconds, SecurityPolicy policy, byte[]? ownNonce, byte[]? peerNonce, TimeProvider clock)
    {
        Id = id;
        this.clock = clock;
        issued = clock.GetTimestamp();
        lifetime = TimeSpan.FromMilliseconds(milliseconds);
        if (policy.IsNone)
        {
            return;
        }

        // With equal nonces both directions would have the same keys, and a message could be sent back to its sender.
        if (peerNonce?.Length != policy.NonceBytes || peerNonce.AsSpan().SequenceEqual(ownNonce))
        {
            throw new UaException(BadNonceInvalid, $"{policy.Name} needs a fresh nonce of {policy.NonceBytes} bytes.");
        }

        Sending = new SymmetricKeys(policy, peerNonce, ownNonce!);
        Receiving = new SymmetricKeys(policy, ownNonce!, peerNonce);
    }

    public uint Id { get; }

    public SymmetricKeys? Sending { get; }

    public SymmetricKeys? Receiving { get; }

    public bool HasExpired => clock.GetElapsedTime(issued) > lifetime;

    /// <summary>For how much longer messages are taken, which allows for those that were on their way when it expired.</summary>
    public TimeSpan Remaining =>
        lifetime + (lifetime / 4 > LeastGrace ? lifetime / 4 : LeastGrace) - clock.GetElapsedTime(issued);
}

/// <summary>Signs and encrypts in one direction. One thread uses it at a time.</summary>
internal sealed class SymmetricKeys
{
    public const int BlockBytes = 16;

    private readonly HashAlgorithmName hash;
    private readonly byte[] signingKey;
    private readonly byte[] vector;
    private readonly Aes cipher = Aes.Create();

    /// <summary>Derives the keys as TLS does, by P_SHA.</summary>
    public SymmetricKeys(SecurityPolicy policy, byte[] secret, byte[] seed)
    {
        hash = policy.Hash;
        var keysEnd = policy.SigningKeyBytes + policy.CipherKeyBytes;
        byte[] material = [];
        for (var link = seed; material.Length < keysEnd + BlockBytes;)
        {
            link = CryptographicOperations.HmacData(hash, secret, link);
            SignatureBytes = link.Length;
            material = [.. material, .. CryptographicOperations.HmacData(hash, secret, (byte[])[.. link, .. seed])];
        }

        signingKey = material[..policy.SigningKeyBytes];
        cipher.Key = material[policy.SigningKeyBytes..keysEnd];
        vector = material[keysEnd..(keysEnd + BlockBytes)];
    }

    public int SignatureBytes { get; }

    /// <summary>Puts the signature of a chunk in its last bytes.</summary>
    public void Sign(Span<byte> chunk) =>
        CryptographicOperations.HmacData(hash, signingKey, chunk[..^SignatureBytes], chunk[^SignatureBytes..]);

    public bool Verify(ReadOnlySpan<byte> chunk)
    {
        Span<byte> expected = stackalloc byte[SignatureBytes];
        CryptographicOperations.HmacData(hash, signingKey, chunk[..^SignatureBytes], expected);
        return CryptographicOperations.FixedTimeEquals(expected, chunk[^SignatureBytes..]);
    }

    public void Encrypt(Span<byte> blocks) => cipher.EncryptCbc(blocks, vector, blocks, PaddingMode.None);

    public void Decrypt(Span<byte> blocks) => cipher.DecryptCbc(blocks, vector, blocks, PaddingMode.None);
}
