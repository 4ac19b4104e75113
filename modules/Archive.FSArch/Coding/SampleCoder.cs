using System.Runtime.CompilerServices;

namespace Ferrule.Modules.FSArch;

/// <summary>
/// Codes samples one at a time, each as its difference from the one before. A sample that keeps step, quality and
/// type and whose value moves little takes one byte.
/// </summary>
internal struct SampleCoder
{
    private const int Long = 0x80;
    private const int Medium = 0xC0;
    private const int MediumBits = 6;
    private const int NewStep = 0x01;
    private const int NewState = 0x02;
    private const int NewValue = 0x04;
    private const int Shifted = 0x08;

    /// <summary>The low bits that are zero in a real that was cast from a 32-bit float.</summary>
    private const int SingleShift = 29;

    private string? text;
    private long time;
    private long step;
    private long bits;
    private Quality quality;
    private DataType type;

    /// <summary>The sample that was coded last.</summary>
    public readonly Sample Last
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => quality.IsBad() ? Sample.Bad(time, quality)
            : type == DataType.String ? new Sample(time, text ?? "", quality)
            : type == Singles.Type ? new Sample(time, Singles.Unpack(bits), quality)
            : new Sample(time, Value.FromBits(type, bits), quality);
    }

    /// <summary>Takes a sample if it has the one-byte form.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryWriteShort(in Sample sample, out byte code)
    {
        var fits = TryFollow(sample, Long, out var change);
        code = (byte)change;
        return fits;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(in Sample sample, ByteWriter output)
    {
        if (!TryFollow(sample, 1UL << SingleShift, out var change))
        {
            WriteChanges(sample, output);
        }
        else if (change < Long)
        {
            output.Byte((int)change);
        }
        else
        {
            output.Byte(Medium | ((int)change & ~Medium));
            output.Unsigned((long)(change >> MediumBits));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Sample Read(ref ByteReader input)
    {
        var code = input.Byte();
        if (code < Long)
        {
            bits += ByteReader.Unfold(code);
        }
        else if (code >= Medium)
        {
            bits += ByteReader.Unfold((ulong)((input.Unsigned() << MediumBits) + code - Medium));
        }
        else
        {
            ReadChanges(code, ref input);
        }

        time += step;
        return Last;
    }

    /// <summary>Takes a sample of which only the number changes, and that by less than a limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryFollow(in Sample sample, ulong limit, out ulong change)
    {
        var value = sample.Value;
        change = ByteWriter.Fold(value.Bits - bits);
        if (change >= limit || sample.Time - time != step || sample.Quality != quality || value.Type != type
            || type >= DataType.String)
        {
            return false;
        }

        (time, bits) = (sample.Time, value.Bits);
        return true;
    }

    private void WriteChanges(in Sample sample, ByteWriter output)
    {
        var at = output.Length;
        var flags = 0;
        output.Byte(0);
        if (sample.Time - time != step)
        {
            flags |= NewStep;
            output.Signed(step = sample.Time - time);
        }

        time = sample.Time;
        var value = sample.Value;
        var newType = sample.HasValue ? value.Type.Stored() : type;
        if (sample.Quality != quality || newType != type)
        {
            flags |= NewState;
            output.Unsigned((long)(quality = sample.Quality));
            output.Byte((int)(type = newType));
        }

        flags |= sample.HasValue ? WriteValue(value, output) : 0;
        output.Written[at] = (byte)(flags == 0 ? 0 : flags | Long);
    }

    private int WriteValue(Value value, ByteWriter output)
    {
        if (type == DataType.String)
        {
            var newText = value.ToString();
            if (newText == text)
            {
                return 0;
            }

            output.Text(text = newText);
            return NewValue;
        }

        var change = value.Bits - bits;
        if (change == 0)
        {
            return 0;
        }

        bits = value.Bits;
        var shifted = change << (64 - SingleShift) == 0;
        output.Signed(shifted ? change >> SingleShift : change);
        return shifted ? NewValue | Shifted : NewValue;
    }

    private void ReadChanges(int flags, ref ByteReader input)
    {
        step = (flags & NewStep) != 0 ? input.Signed() : step;
        if ((flags & NewState) != 0)
        {
            quality = (Quality)input.Count(ushort.MaxValue);
            var code = input.Byte();
            type = code == (int)Singles.Type ? Singles.Type : StoredTypes.Check(code);
        }

        if ((flags & NewValue) != 0 && type == DataType.String)
        {
            text = input.Text();
        }
        else if ((flags & NewValue) != 0)
        {
            bits += input.Signed() << ((flags & Shifted) != 0 ? SingleShift : 0);
        }
    }
}
