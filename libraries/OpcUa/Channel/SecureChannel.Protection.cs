namespace Ferrule.Modules.OpcUa;

// Signing and encrypting single chunks: with certificates to open the channel, and with a token's keys from then on.
internal sealed partial class SecureChannel
{
    private const int SymmetricHeaderBytes = Frames.HeaderBytes + 8;
    private const int SymmetricOverhead = SymmetricHeaderBytes + SequenceBytes + SymmetricKeys.BlockBytes + 32;

    /// <summary>With a longer key, the size of the padding takes two bytes.</summary>
    private const int ShortKeyBytes = 256;

    /// <summary>An opening message is small, and each block of it costs an operation with the private key.</summary>
    private const int MaxOpeningCipherBytes = 4096;

    private static UaException Forged() => new(BadSecurityChecksFailed, "A message failed the security checks.");

    private static int PaddingFor(int length, int block, bool isLong)
    {
        var sizeBytes = isLong ? 2 : 1;
        return sizeBytes + ((block - ((length + sizeBytes) % block)) % block);
    }

    private static void Pad(Span<byte> padding, bool isLong)
    {
        var size = padding.Length - (isLong ? 2 : 1);
        padding.Fill((byte)size);
        if (isLong)
        {
            padding[^1] = (byte)(size >> 8);
        }
    }

    private static ReadOnlyMemory<byte> Unpad(ReadOnlyMemory<byte> padded, bool isLong)
    {
        var size = isLong ? 2 + BinaryPrimitives.ReadUInt16LittleEndian(padded.Span[^2..]) : 1 + padded.Span[^1];
        return size <= padded.Length ? padded[..^size] : throw Forged();
    }

    private ReadOnlyMemory<byte> Wrap(FrameType type, char part, uint requestId, ReadOnlySpan<byte> body)
    {
        var used = isServer && previousToken is { HasExpired: false } older ? older : token!;
        var signature = used.Sending?.SignatureBytes ?? 0;
        var content = SequenceBytes + body.Length + signature;
        var padding = Mode == SecurityMode.SignAndEncrypt ? PaddingFor(content, SymmetricKeys.BlockBytes, isLong: false) : 0;
        var writer = new UaWriter();
        Frames.Begin(writer, type, part, SymmetricHeaderBytes + content + padding);
        writer.Fixed(Id);
        writer.Fixed(used.Id);
        WriteSequence(writer, requestId);
        var rest = writer.Extend(body.Length + padding + signature);
        body.CopyTo(rest);
        Pad(rest.Slice(body.Length, padding), isLong: false);
        used.Sending?.Sign(writer.Written.Span);
        if (Mode == SecurityMode.SignAndEncrypt)
        {
            used.Sending!.Encrypt(writer.Written.Span[SymmetricHeaderBytes..]);
        }

        return writer.Written;
    }

    private ReadOnlyMemory<byte> Unwrap(byte[] frame)
    {
        var header = Frames.BodyOf(frame);
        if (header.Fixed<uint>() != Id || token is null)
        {
            throw new UaException(BadTcpSecureChannelUnknown, "The channel is not open.");
        }

        var tokenId = header.Fixed<uint>();
        var used = tokenId == token.Id ? token : previousToken;
        if (used?.Id != tokenId || used.Remaining < TimeSpan.Zero)
        {
            throw new UaException(BadSecureChannelTokenUnknown, "The channel's token is unknown or has expired.");
        }

        var content = frame.AsMemory(SymmetricHeaderBytes);
        var isEncrypted = Mode == SecurityMode.SignAndEncrypt;
        if (used.Receiving is { } keys)
        {
            if (content.Length < SequenceBytes + keys.SignatureBytes
                || (isEncrypted && content.Length % SymmetricKeys.BlockBytes != 0))
            {
                throw Forged();
            }

            if (isEncrypted)
            {
                keys.Decrypt(content.Span);
            }

            content = keys.Verify(frame) ? content[..^keys.SignatureBytes] : throw Forged();
        }

        if (used == token)
        {
            previousToken = null;
        }

        return isEncrypted ? Unpad(content, isLong: false) : content;
    }

    private ReadOnlyMemory<byte> WrapOpening(uint requestId, ReadOnlySpan<byte> body)
    {
        var writer = new UaWriter();
        Frames.Begin(writer, FrameType.Open, Frames.Final, 0);
        writer.Write(new OpenHeader(Id, Policy.Uri, Peer is null ? null : own.Bytes, Peer?.Thumbprint));
        var start = writer.Length;
        WriteSequence(writer, requestId);
        writer.Raw(body);
        if (Peer is null)
        {
            writer.Patch(sizeof(int), writer.Length);
            return writer.Written;
        }

        var (block, isLong) = (Policy.PlainBlockBytes(Peer), Peer.KeyBytes > ShortKeyBytes);
        Pad(writer.Extend(PaddingFor(writer.Length - start + own.KeyBytes, block, isLong)), isLong);
        writer.Patch(sizeof(int), start + ((writer.Length - start + own.KeyBytes) / block * Peer.KeyBytes));
        writer.Raw(Policy.Sign(own, writer.Written.Span));
        return (byte[])[.. writer.Written.Span[..start], .. Policy.Encrypt(Peer, writer.Written[start..].ToArray())];
    }

    private ReadOnlyMemory<byte> UnwrapOpening(byte[] frame)
    {
        var reader = Frames.BodyOf(frame);
        var header = reader.Read<OpenHeader>();
        if (isServer && token is null)
        {
            Policy = SecurityPolicy.Find(header.Policy)
                ?? throw new UaException(BadSecurityPolicyRejected, "The policy is unknown.");
            Peer = Policy.IsNone ? null : Certificate.FromChain(header.Sender);
        }

        if (header.Policy != Policy.Uri || Peer?.Heads(header.Sender) == false || (token is not null && header.Channel != Id))
        {
            throw Forged();
        }

        Admit?.Invoke(Policy, Peer);
        if (Peer is null)
        {
            return reader.Rest;
        }

        if (!own.Thumbprint.AsSpan().SequenceEqual(header.ReceiverThumbprint))
        {
            throw new UaException(BadSecurityChecksFailed, "The message was encrypted for another certificate.");
        }

        var start = frame.Length - reader.Rest.Length;
        var plain = reader.Rest.Length <= MaxOpeningCipherBytes ? Policy.Decrypt(own, frame[start..]) : null;
        if (plain is null || plain.Length < SequenceBytes + Peer.KeyBytes
            || !Policy.Verify(Peer, [.. frame[..start], .. plain[..^Peer.KeyBytes]], plain.AsSpan(^Peer.KeyBytes)))
        {
            throw Forged();
        }

        return Unpad(plain.AsMemory(..^Peer.KeyBytes), own.KeyBytes > ShortKeyBytes);
    }
}
