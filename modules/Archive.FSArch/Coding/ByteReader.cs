using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text;

namespace Ferrule.Modules.FSArch;

/// <summary>Reads what a <see cref="ByteWriter"/> wrote. Malformed input is an <see cref="InvalidDataException"/>.</summary>
internal ref struct ByteReader(ReadOnlySpan<byte> bytes)
{
    private readonly ReadOnlySpan<byte> bytes = bytes;
    private int position;

    public readonly bool AtEnd => position == bytes.Length;

    public readonly ReadOnlySpan<byte> Rest => bytes[position..];

    public static long Unfold(ulong value) => (long)(value >> 1) ^ -(long)(value & 1);

    /// <summary>Stops the reading of input that breaks a rule of the format.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Require(bool rule)
    {
        if (!rule)
        {
            Refuse();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public byte Byte()
    {
        Require((uint)position < (uint)bytes.Length);
        return bytes[position++];
    }

    public ReadOnlySpan<byte> Bytes(int count)
    {
        Require((uint)count <= (uint)(bytes.Length - position));
        position += count;
        return bytes.Slice(position - count, count);
    }

    public uint Fixed32() => BinaryPrimitives.ReadUInt32LittleEndian(Bytes(sizeof(uint)));

    public long Fixed64() => BinaryPrimitives.ReadInt64LittleEndian(Bytes(sizeof(long)));

    public long Signed() => Unfold((ulong)Unsigned());

    public long Unsigned()
    {
        var value = 0L;
        for (var shift = 0; ; shift += 7)
        {
            var next = Byte();
            value |= (long)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }
    }

    public int Count(int most)
    {
        var count = Unsigned();
        Require((ulong)count <= (ulong)most);
        return (int)count;
    }

    public string Text() => Encoding.UTF8.GetString(Bytes(Count(int.MaxValue)));

    public TimeRange Range()
    {
        var from = Unsigned();
        var range = new TimeRange(from, from + Unsigned());
        Require(range.IsValid());
        return range;
    }

    [DoesNotReturn]
    private static void Refuse() => throw new InvalidDataException("The data breaks the format.");
}
