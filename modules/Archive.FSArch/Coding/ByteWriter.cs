using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;

namespace Ferrule.Modules.FSArch;

/// <summary>A growing buffer that takes the primitives of the stored format.</summary>
internal sealed class ByteWriter
{
    private byte[] buffer = new byte[256];

    public int Length { get; set; }

    public Span<byte> Written => buffer.AsSpan(0, Length);

    /// <summary>Maps 0, -1, 1, -2... to 0, 1, 2, 3..., so that numbers near zero are short.</summary>
    public static ulong Fold(long value) => (ulong)((value << 1) ^ (value >> 63));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Byte(int value)
    {
        if (Length == buffer.Length)
        {
            Grow(1);
        }

        buffer[Length++] = (byte)value;
    }

    public void Bytes(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Extend(bytes.Length));

    public void Fixed32(uint value) => BinaryPrimitives.WriteUInt32LittleEndian(Extend(sizeof(uint)), value);

    public void Fixed64(long value) => BinaryPrimitives.WriteInt64LittleEndian(Extend(sizeof(long)), value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Signed(long value) => Unsigned((long)Fold(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Unsigned(long value)
    {
        var rest = (ulong)value;
        for (; rest >= 0x80; rest >>= 7)
        {
            Byte((int)rest | 0x80);
        }

        Byte((int)rest);
    }

    public void Text(ReadOnlySpan<char> text)
    {
        var size = Encoding.UTF8.GetByteCount(text);
        Unsigned(size);
        Encoding.UTF8.GetBytes(text, Extend(size));
    }

    public void Range(TimeRange range)
    {
        Unsigned(range.From);
        Unsigned(range.To - range.From);
    }

    /// <summary>Adds bytes for the caller to fill.</summary>
    public Span<byte> Extend(int count)
    {
        if (buffer.Length - Length < count)
        {
            Grow(count);
        }

        Length += count;
        return buffer.AsSpan(Length - count, count);
    }

    private void Grow(int count) => Array.Resize(ref buffer, Length + Math.Max(count, Length / 2));
}
