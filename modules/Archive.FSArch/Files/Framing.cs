using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>The kinds of file, as their first frame names them.</summary>
internal enum FileKind : byte
{
    Journal = (byte)'J',
    Segment = (byte)'S',
    Messages = (byte)'M',
}

/// <summary>
/// The checked unit of every file: a marker, a length, a checksum and the content. The checksum depends on the frame's
/// place in its file, so a frame that has moved, or a picture of one inside a text, does not pass.
/// </summary>
internal static class Framing
{
    public const int Version = 2;
    public const int HeaderLength = 12;
    public const int MostBytes = 1 << 30;

    /// <summary>The length of the frame that starts every file.</summary>
    public const int SignatureLength = HeaderLength + 9;

    public static ReadOnlySpan<byte> Marker => [0xFE, 0x52, 0x55, 0xE1];

    private static ReadOnlySpan<byte> Product => "Ferrule"u8;

    /// <summary>Leaves room for a header, and returns where it is.</summary>
    public static int Begin(ByteWriter output)
    {
        output.Extend(HeaderLength);
        return output.Length - HeaderLength;
    }

    /// <summary>Fills in the header of a frame that will be written at an offset.</summary>
    public static void Finish(Span<byte> frame, long offset)
    {
        Marker.CopyTo(frame);
        BinaryPrimitives.WriteInt32LittleEndian(frame[4..], frame.Length - HeaderLength);
        BinaryPrimitives.WriteUInt32LittleEndian(frame[8..], Checksum(frame[HeaderLength..], offset));
    }

    /// <summary>The whole length of the frame that starts with these bytes, or 0 if none does.</summary>
    public static int LengthOf(ReadOnlySpan<byte> start) =>
        start.Length >= HeaderLength && start.StartsWith(Marker)
        && BinaryPrimitives.ReadInt32LittleEndian(start[4..]) is >= 0 and <= MostBytes and var length
            ? HeaderLength + length
            : 0;

    public static bool IsIntact(ReadOnlySpan<byte> frame, long offset) =>
        !frame.IsEmpty && LengthOf(frame) == frame.Length
        && BinaryPrimitives.ReadUInt32LittleEndian(frame[8..]) == Checksum(frame[HeaderLength..], offset);

    public static byte[] Signature(FileKind kind)
    {
        byte[] frame = [.. new byte[HeaderLength], .. Product, (byte)kind, Version];
        Finish(frame, 0);
        return frame;
    }

    /// <summary>Refuses a file whose intact first frame names another kind or a later version.</summary>
    public static void CheckSignature(ReadOnlySpan<byte> content, FileKind kind, string path)
    {
        if (content is not [.. var name, >= 1 and <= Version] || !name.SequenceEqual(Signature(kind).AsSpan(HeaderLength..^1)))
        {
            throw new FerruleException(
                $"'{path}' is not of format version 1 to {Version}. A newer Ferrule is needed to read it.");
        }
    }

    /// <summary>CRC-32C of a place in a file followed by the bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Checksum(ReadOnlySpan<byte> bytes, long offset)
    {
        var sum = BitOperations.Crc32C(uint.MaxValue, (ulong)offset);
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            sum = BitOperations.Crc32C(sum, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (var one in bytes)
        {
            sum = BitOperations.Crc32C(sum, one);
        }

        return ~sum;
    }
}
