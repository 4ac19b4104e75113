using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>A real that <see cref="Numbers.Widen"/> made uses all 64 bits, so it is stored as its single.</summary>
internal static class Singles
{
    /// <summary>The type of such a real in journals and tails, where the value is the single's 32 bits.</summary>
    public const DataType Type = (DataType)2;

    /// <summary>Whether the real can be made again from a single.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsWidened(double real) => Numbers.Widen((float)real) == real;

    /// <summary>The sample in the form that a <see cref="SampleCoder"/> writes best.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Sample Pack(in Sample sample)
    {
        var value = sample.Value;
        var real = BitConverter.Int64BitsToDouble(value.Bits);
        if (value.Type != DataType.Real || !IsWidened(real))
        {
            return sample;
        }

        return new Sample(sample.Time, Value.FromBits(Type, BitConverter.SingleToUInt32Bits((float)real)), sample.Quality);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Unpack(long bits) => Numbers.Widen(BitConverter.Int32BitsToSingle((int)bits));
}
