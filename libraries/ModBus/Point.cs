using System.Text;

namespace Ferrule.Modules.ModBus;

/// <summary>How a value lies in a device's memory.</summary>
internal enum Layout : byte
{
    Coil,
    Bit,
    UInt16,
    Int16,
    UInt32,
    Int32,
    UInt64,
    Int64,
    Float,
    Double,
    Text,
}

/// <summary>One value in a device: where it is, how it is coded, and what may be done with it.</summary>
internal sealed record Point(Space Space, Layout Layout)
{
    private const int DefaultTextRegisters = 10;
    private const int MaxTextRegisters = 100;

    /// <summary>
    /// The registers of a number from the least significant, or of a text from its start; for a coil, its address.
    /// </summary>
    public ushort[] Addresses { get; private init; } = [];

    public byte Bit { get; private init; }

    public bool IsPolled { get; private init; }

    public bool IsWritable { get; private init; }

    /// <summary>Whether it gets a request of its own.</summary>
    public bool StandsAlone { get; private init; }

    public bool SwapsBytes { get; private init; }

    public Encoding Encoding { get; private init; } = Encoding.UTF8;

    public DataType Type => Layout switch
    {
        Layout.Coil or Layout.Bit => DataType.Boolean,
        Layout.Float or Layout.Double => DataType.Real,
        Layout.Text => DataType.String,
        _ => DataType.Integer,
    };

    /// <summary>Reads the three parts of <c>R_f:100:rw</c>. No access letter means read-only.</summary>
    public static Point Parse(string kind, string address, string access)
    {
        var point = ParseKind(kind);
        if (access.FirstOrDefault(letter => !"rws~e".Contains(letter)) is not '\0' and var unknown)
        {
            throw new FerruleException($"'{unknown}' is not an access letter: r, w, s, ~ or e.");
        }

        if (point.Layout == Layout.Bit && address.Split('.') is [var register, var bit])
        {
            address = register;
            point = point with { Bit = (byte)ParseNumber(bit, 15, "bit") };
        }

        var addresses = point.ParseAddresses(address);
        if (access.Contains('~'))
        {
            Array.Reverse(addresses);
        }

        return point with
        {
            Addresses = addresses,
            IsPolled = access.Contains('r') || !access.Contains('w'),
            IsWritable = access.Contains('w') && point.Space is Space.Coil or Space.HoldingRegister,
            StandsAlone = access.Contains('s'),
            SwapsBytes = access.Contains('e'),
        };
    }

    /// <summary>The value that registers hold, given in the order of <see cref="Addresses"/>.</summary>
    public Value Decode(ReadOnlySpan<ushort> registers)
    {
        if (Layout == Layout.Text)
        {
            return DecodeText(registers);
        }

        ulong bits = 0;
        for (var index = 0; index < registers.Length; index++)
        {
            bits |= (ulong)Ordered(registers[index]) << (16 * index);
        }

        return Layout switch
        {
            Layout.Coil or Layout.Bit => (Value)(((bits >> Bit) & 1) != 0),
            Layout.Int16 => (Value)(long)(short)bits,
            Layout.Int32 => (Value)(long)(int)bits,
            Layout.UInt64 => Numbers.FromUnsigned(bits),
            Layout.Float => (Value)Numbers.Widen(BitConverter.UInt32BitsToSingle((uint)bits)),
            Layout.Double => (Value)BitConverter.UInt64BitsToDouble(bits),
            _ => (Value)(long)bits,
        };
    }

    /// <summary>The registers that hold a number or a text. A value that does not fit is refused, never cut or wrapped.</summary>
    public ushort[] Encode(Value value)
    {
        if (Layout == Layout.Text)
        {
            return EncodeText(value.ToString());
        }

        var bits = Layout switch
        {
            Layout.UInt16 => Numbers.ToInteger(value, ushort.MinValue, ushort.MaxValue),
            Layout.Int16 => Numbers.ToInteger(value, short.MinValue, short.MaxValue),
            Layout.UInt32 => Numbers.ToInteger(value, uint.MinValue, uint.MaxValue),
            Layout.Int32 => Numbers.ToInteger(value, int.MinValue, int.MaxValue),
            Layout.UInt64 => (long)Numbers.ToUnsigned(value),
            Layout.Float => BitConverter.SingleToInt32Bits(Numbers.ToSingle(value)),
            Layout.Double => BitConverter.DoubleToInt64Bits(Numbers.ToDouble(value)),
            _ => Numbers.ToInteger(value),
        };
        return [.. Addresses.Select((_, index) => Ordered((ushort)(bits >> (16 * index))))];
    }

    /// <summary>A register with this point's bit changed.</summary>
    public ushort WithBit(ushort register, bool on)
    {
        var mask = Ordered((ushort)(1 << Bit));
        return (ushort)(on ? register | mask : register & ~mask);
    }

    /// <summary>Reads a number as C does: 16, 0x10 and 020 are the same.</summary>
    private static int ParseNumber(string text, int max, string what)
    {
        text = text.Trim();
        var (digits, radix) = text is ['0', 'x' or 'X', ..] ? (text[2..], 16) : (text, text is ['0', _, ..] ? 8 : 10);
        var isNumber = digits.Length is > 0 and <= 8
            && digits.All(c => radix == 16 ? char.IsAsciiHexDigit(c) : c >= '0' && c < '0' + radix);
        return isNumber && Convert.ToInt64(digits, radix) is var number && number <= max
            ? (int)number
            : throw new FerruleException(
                $"The {what} '{text}' is not a number from 0 to {max}{(radix == 8 ? "; a leading 0 means octal" : "")}.");
    }

    private static Point ParseKind(string kind)
    {
        var parts = kind.Split('_', 2);
        var space = parts[0] switch
        {
            "R" => Space.HoldingRegister,
            "RI" => Space.InputRegister,
            "C" => Space.Coil,
            "CI" => Space.DiscreteInput,
            _ => throw new FerruleException($"'{parts[0]}' is not an address space: R, RI, C or CI."),
        };
        return (space.HoldsBits(), parts.ElementAtOrDefault(1) ?? "") switch
        {
            (true, "") => new Point(space, Layout.Coil),
            (false, "" or "u2" or "u") => new Point(space, Layout.UInt16),
            (false, "i2") => new Point(space, Layout.Int16),
            (false, "u4") => new Point(space, Layout.UInt32),
            (false, "i4") => new Point(space, Layout.Int32),
            (false, "u8") => new Point(space, Layout.UInt64),
            (false, "i8") => new Point(space, Layout.Int64),
            (false, "f") => new Point(space, Layout.Float),
            (false, "d") => new Point(space, Layout.Double),
            (false, ['b', .. var bit]) =>
                new Point(space, Layout.Bit) { Bit = (byte)ParseNumber(bit.TrimStart('0').PadLeft(1, '0'), 15, "bit") },
            (false, "s") => new Point(space, Layout.Text),
            (false, ['s', .. var charset]) => new Point(space, Layout.Text) { Encoding = CodePages.Find(charset.Trim('<', '>')) },
            _ => throw new FerruleException(
                $"'{kind}' is not a type: registers take u2, i2, u4, i4, u8, i8, f, d, b0 to b15 and s."),
        };
    }

    private ushort Ordered(ushort register) => SwapsBytes ? ushort.RotateLeft(register, 8) : register;

    private ushort[] ParseAddresses(string text)
    {
        var given = text.Split(',');
        var count = Layout switch
        {
            Layout.UInt32 or Layout.Int32 or Layout.Float => 2,
            Layout.UInt64 or Layout.Int64 or Layout.Double => 4,
            Layout.Text =>
                given.Length > 1 ? Math.Max(1, ParseNumber(given[1], MaxTextRegisters, "length")) : DefaultTextRegisters,
            _ => 1,
        };
        if (given.Length > (Layout == Layout.Text ? 2 : count))
        {
            throw new FerruleException($"'{text}' names more registers than the type has.");
        }

        var addresses = new ushort[count];
        for (var index = 0; index < count; index++)
        {
            var isGiven = index == 0 || (Layout != Layout.Text && !string.IsNullOrWhiteSpace(given.ElementAtOrDefault(index)));
            var address = isGiven ? ParseNumber(given[index], ushort.MaxValue, "address") : addresses[index - 1] + 1;
            addresses[index] = address <= ushort.MaxValue
                ? (ushort)address
                : throw new FerruleException($"'{text}' runs past register 65535.");
        }

        return addresses.Distinct().Count() == count ? addresses : throw new FerruleException($"'{text}' uses a register twice.");
    }

    private Value DecodeText(ReadOnlySpan<ushort> registers)
    {
        Span<byte> bytes = stackalloc byte[2 * registers.Length];
        for (var index = 0; index < registers.Length; index++)
        {
            System.Buffers.Binary.BinaryPrimitives.WriteUInt16BigEndian(bytes[(2 * index)..], Ordered(registers[index]));
        }

        return PaddedText.Decode(bytes, Encoding);
    }

    private ushort[] EncodeText(string text)
    {
        var bytes = PaddedText.Encode(text, 2 * Addresses.Length, Encoding);
        return [.. bytes.Chunk(2).Select(pair => Ordered((ushort)((pair[0] << 8) | pair[1])))];
    }
}
