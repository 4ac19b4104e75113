using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// The entropy coder: a number's high part in unary and its low bits as they are. The split is chosen anew for each
/// group, so the code follows the signal's noise, and a rare large number escapes instead of spoiling its group.
/// </summary>
internal static class RiceCode
{
    private const int GroupSize = 64;
    private const int Escape = 16;
    private const int WidthBits = 6;

    /// <summary>The most bits that one unaligned 64-bit load or store can carry.</summary>
    private const int Reach = 56;

    public static int Width(long value) => 64 - BitOperations.LeadingZeroCount((ulong)value);

    /// <summary>Writes numbers, taken as unsigned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(ReadOnlySpan<long> values, ByteWriter output)
    {
        var start = output.Length;
        var bits = new BitWriter(output.Extend((values.Length * 12) + 16));
        for (var at = 0; at < values.Length; at += GroupSize)
        {
            var group = values.Slice(at, Math.Min(GroupSize, values.Length - at));
            var low = LowBits(group);
            bits.Put((ulong)low, WidthBits);
            foreach (ulong value in group)
            {
                var high = value >> low;
                if (high < Escape)
                {
                    bits.Put(1UL << (int)high, (int)high + 1);
                    bits.Put(value, low);
                }
                else
                {
                    var width = Width((long)value) - 1;
                    bits.Put(1UL << Escape, Escape + 1);
                    bits.Put((ulong)width, WidthBits);
                    bits.Put(value, width / 2);
                    bits.Put(value >> (width / 2), width - (width / 2));
                }
            }
        }

        output.Length = start + bits.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Read(ref ByteReader input, scoped Span<long> values)
    {
        var bytes = input.Rest;
        var position = 0;
        for (var at = 0; at < values.Length; at += GroupSize)
        {
            var low = (int)Take(bytes, ref position, WidthBits);
            foreach (ref var value in values.Slice(at, Math.Min(GroupSize, values.Length - at)))
            {
                var word = Peek(bytes, position);
                var high = BitOperations.TrailingZeroCount(word);
                position += high + 1;
                if (high >= Escape)
                {
                    var width = (int)Take(bytes, ref position, WidthBits);
                    var lower = Take(bytes, ref position, width / 2);
                    value = (1L << width) | lower | (Take(bytes, ref position, width - (width / 2)) << (width / 2));
                }
                else if (low <= Reach - Escape)
                {
                    value = ((long)high << low) | Mask(word >> (high + 1), low);
                    position += low;
                }
                else
                {
                    value = ((long)high << low) | Take(bytes, ref position, low);
                }
            }
        }

        input.Bytes((position + 7) / 8);
    }

    // The mean of the widths, unlike that of the values, is not carried off by one outlier.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int LowBits(ReadOnlySpan<long> group)
    {
        var total = 0;
        foreach (var value in group)
        {
            total += Width(value);
        }

        return Math.Clamp((total - (group.Length / 8)) / group.Length, 0, Reach);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Mask(ulong word, int count) => (long)(word & ((1UL << count) - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Take(ReadOnlySpan<byte> bytes, ref int position, int count)
    {
        position += count;
        return Mask(Peek(bytes, position - count), count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Peek(ReadOnlySpan<byte> bytes, int position)
    {
        var at = position >> 3;
        var word = at + sizeof(ulong) <= bytes.Length ? BinaryPrimitives.ReadUInt64LittleEndian(bytes[at..]) : Last(bytes, at);
        return word >> (position & 7);
    }

    private static ulong Last(ReadOnlySpan<byte> bytes, int at)
    {
        var word = 0UL;
        for (var i = bytes.Length - 1; i >= at; i--)
        {
            word = (word << 8) | bytes[i];
        }

        return word;
    }

    private ref struct BitWriter(Span<byte> target)
    {
        private readonly Span<byte> target = target;
        private ulong pending;
        private int used;
        private int position;

        public readonly int Length => position + (used > 0 ? 1 : 0);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(ulong value, int count)
        {
            pending |= (ulong)Mask(value, count) << used;
            used += count;
            BinaryPrimitives.WriteUInt64LittleEndian(target[position..], pending);
            position += used >> 3;
            pending >>= used & ~7;
            used &= 7;
        }
    }
}
