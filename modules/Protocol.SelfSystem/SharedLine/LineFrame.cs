using System.Buffers;
using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Hashing;

namespace Ferrule.Modules.SelfSystem;

internal enum FrameKind : byte
{
    /// <summary>From the master: a piece of a request.</summary>
    Put = 1,

    /// <summary>From the master: asks for a piece of the reply.</summary>
    Get = 2,

    /// <summary>The piece is taken, and the request is not whole yet.</summary>
    Taken = 0x81,

    /// <summary>The request is being run.</summary>
    Busy = 0x82,

    /// <summary>A piece of the reply.</summary>
    Piece = 0x83,

    /// <summary>The unit knows nothing of the exchange, say after a restart.</summary>
    Unknown = 0x84,
}

/// <summary>
/// One frame on a shared line: Base64 in braces, which holds no character that starts a command of an ADAM, DCON or
/// ModBus ASCII device.
/// </summary>
/// <param name="Unit">The station that it is for or from.</param>
/// <param name="Kind">What it says.</param>
/// <param name="Exchange">A random number that all frames of one request and its reply share.</param>
/// <param name="Offset">Where in the request or the reply the piece belongs.</param>
/// <param name="Total">The length of the whole request or reply.</param>
/// <param name="PieceSize">How many bytes of the reply the master takes at once.</param>
/// <param name="Data">The piece.</param>
internal sealed record LineFrame(
    byte Unit, FrameKind Kind, int Exchange, int Offset, int Total, int PieceSize, ReadOnlyMemory<byte> Data)
{
    public const int MaxPiece = 1024;
    public const int MaxLength = ((HeaderSize + MaxPiece + ChecksumSize + 2) / 3 * 4) + 3;

    private const int HeaderSize = 16;
    private const int ChecksumSize = 4;

    public bool IsFromMaster => Kind is FrameKind.Put or FrameKind.Get;

    /// <summary>A unit's number, as an input's protocol or a host's address gives it.</summary>
    public static byte UnitOf(string text) => byte.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var unit)
        ? unit
        : throw new FerruleException("The number of a station on a shared line is from 0 to 255.");

    /// <summary>
    /// Consumes up to the end of the first sound frame. Other devices' talk and damaged frames are passed over.
    /// </summary>
    public static LineFrame? Take(Connection connection)
    {
        while (connection.Received.IndexOf("}\r"u8) is >= 0 and var end)
        {
            var start = connection.Received[..end].LastIndexOf((byte)'{');
            var frame = start < 0 ? null : Decode(connection.Received[(start + 1)..end]);
            connection.Consume(end + 2);
            if (frame is not null)
            {
                return frame;
            }
        }

        connection.Consume(Math.Max(0, connection.Received.Length - MaxLength));
        return null;
    }

    public LineFrame Answer(FrameKind kind) => this with { Kind = kind, Data = default };

    public byte[] Encode()
    {
        var bytes = new byte[HeaderSize + Data.Length + ChecksumSize];
        (bytes[0], bytes[1]) = (Unit, (byte)Kind);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(2), Exchange);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(6), Offset);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(10), Total);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(14), (ushort)PieceSize);
        Data.Span.CopyTo(bytes.AsSpan(HeaderSize));
        Crc32.Hash(bytes.AsSpan(..^ChecksumSize), bytes.AsSpan(^ChecksumSize));
        return System.Text.Encoding.ASCII.GetBytes($"{{{Convert.ToBase64String(bytes)}}}\r");
    }

    private static LineFrame? Decode(ReadOnlySpan<byte> text)
    {
        var bytes = new byte[Math.Min(text.Length, MaxLength) / 4 * 3];
        if (Base64.DecodeFromUtf8(text, bytes, out _, out var length) != OperationStatus.Done
            || length - ChecksumSize is not (>= HeaderSize and var end)
            || Crc32.HashToUInt32(bytes.AsSpan(0, end)) != BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(end)))
        {
            return null;
        }

        var frame = new LineFrame(
            bytes[0],
            (FrameKind)bytes[1],
            BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(2)),
            BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(6)),
            BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(10)),
            BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(14)),
            bytes.AsMemory(HeaderSize..end));
        return frame is { Offset: >= 0, Total: >= 0, PieceSize: > 0 and <= MaxPiece } ? frame : null;
    }
}
