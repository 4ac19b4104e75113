using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace Ferrule.Forwarding;

/// <summary>
/// A parcel as it lies in a spool: compressed, and with a checksum. That depends on its position, so that a picture of a parcel
/// inside another does not pass. The layout is in docs/databases.md.
/// </summary>
public sealed class PackedParcel
{
    internal const int MostBytes = 64 << 20;

    private const byte Version = 1;
    private const int LengthAt = 4;
    private const int ChecksumAt = 8;
    private const int VersionAt = 16;
    private const int StampAt = 17;
    private const int RecordsAt = 25;
    private const int SizeAt = 29;
    private const int ContentAt = 33;

    /// <summary>Packs at most 32 MiB of content, which holds a number of records in the user's own format.</summary>
    public PackedParcel(ReadOnlySpan<byte> content, int records)
    {
        var room = new byte[ContentAt + BrotliEncoder.GetMaxCompressedLength(content.Length)];
        if (content.Length > MostBytes / 2
            || !BrotliEncoder.TryCompress(content, room.AsSpan(ContentAt), out var packed, quality: 1, window: 18))
        {
            throw new FerruleException($"A record of {content.Length} bytes is too large to be stored.");
        }

        Records = records;
        Bytes = room.AsMemory(0, ContentAt + packed);
        Marker.CopyTo(room);
        room[VersionAt] = Version;
        BinaryPrimitives.WriteInt32LittleEndian(room.AsSpan(LengthAt), Bytes.Length);
        BinaryPrimitives.WriteInt32LittleEndian(room.AsSpan(RecordsAt), records);
        BinaryPrimitives.WriteInt32LittleEndian(room.AsSpan(SizeAt), content.Length);
    }

    internal Memory<byte> Bytes { get; }

    /// <summary>How many records it holds.</summary>
    public int Records { get; }

    private static ReadOnlySpan<byte> Marker => [0xFE, 0x53, 0x50, 0xE1];

    internal static ulong Checksum(ReadOnlySpan<byte> bytes, long position) => XxHash3.HashToUInt64(bytes, position);

    /// <summary>How many bytes come before the first whole parcel. If there is none, that is all, and the length is 0.</summary>
    internal static int Find(ReadOnlySpan<byte> bytes, long position, out (int Length, int Records, long Stamp) header)
    {
        for (var offset = 0; bytes[offset..].IndexOf(Marker) is >= 0 and var distance; offset++)
        {
            offset += distance;
            var rest = bytes[offset..];
            if (rest.Length >= ContentAt
                && BinaryPrimitives.ReadInt32LittleEndian(rest[LengthAt..]) is >= ContentAt and var length
                && length <= rest.Length
                && BinaryPrimitives.ReadUInt64LittleEndian(rest[ChecksumAt..])
                    == Checksum(rest[VersionAt..length], position + offset))
            {
                header = (length, BinaryPrimitives.ReadInt32LittleEndian(rest[RecordsAt..]), StampOf(rest));
                return offset;
            }
        }

        header = default;
        return bytes.Length;
    }

    internal static void CheckVersion(ReadOnlySpan<byte> parcel, string path)
    {
        if (parcel[VersionAt] != Version)
        {
            throw new FerruleException(
                $"'{path}' is of format version {parcel[VersionAt]}. A newer Ferrule is needed to read it.");
        }
    }

    internal static Parcel Unpack(ReadOnlySpan<byte> parcel, string path)
    {
        CheckVersion(parcel, path);
        var content = new byte[BinaryPrimitives.ReadInt32LittleEndian(parcel[SizeAt..])];
        return BrotliDecoder.TryDecompress(parcel[ContentAt..], content, out _)
            ? new Parcel(StampOf(parcel), content)
            : throw new FerruleException($"'{path}' cannot be unpacked.");
    }

    /// <summary>Fills in what depends on the parcel's place in the spool.</summary>
    internal void Address(long position, long stamp)
    {
        var bytes = Bytes.Span;
        BinaryPrimitives.WriteInt64LittleEndian(bytes[StampAt..], stamp);
        BinaryPrimitives.WriteUInt64LittleEndian(bytes[ChecksumAt..], Checksum(bytes[VersionAt..], position));
    }

    private static long StampOf(ReadOnlySpan<byte> parcel) => BinaryPrimitives.ReadInt64LittleEndian(parcel[StampAt..]);
}
