namespace Ferrule.Kernel;

/// <summary>The raw values with which a device says that it has no value, such as <c>-9999;0x8000;unavailable</c>.</summary>
internal sealed class NoValueMarkers
{
    private readonly List<long> integers = [];
    private readonly List<double> reals = [];
    private readonly List<string> words = [];

    private NoValueMarkers()
    {
    }

    public static NoValueMarkers Parse(string list)
    {
        var markers = new NoValueMarkers();
        foreach (var item in list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
        {
            markers.Add(item);
        }

        return markers;
    }

    public bool Contains(Value raw) => raw.Type switch
    {
        DataType.Boolean or DataType.Integer => integers.Contains(raw.Bits),
        DataType.Real => reals.Contains(raw.AsReal()),
        _ => ContainsText(raw.ToString().Trim()),
    };

    private bool ContainsText(string text)
    {
        foreach (var word in words)
        {
            if (word.Equals(text, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return long.TryParse(text, CultureInfo.InvariantCulture, out var integer)
            ? integers.Contains(integer)
            : reals.Contains(((Value)text).AsReal());
    }

    private void Add(string item)
    {
        const NumberStyles hexadecimal = NumberStyles.AllowHexSpecifier;
        if (item is ['0', 'x' or 'X', .. var digits] && ulong.TryParse(digits, hexadecimal, null, out var bits))
        {
            AddBitPattern(bits, digits.Length);
        }
        else if (Int128.TryParse(item, CultureInfo.InvariantCulture, out var whole))
        {
            AddWhole(whole);
        }
        else if (double.TryParse(item, NumberStyles.Float, CultureInfo.InvariantCulture, out var real))
        {
            AddReal(real);
        }
        else if (item.Any(char.IsAsciiDigit) && "+-.0123456789".Contains(item[0]))
        {
            // Taken for a word, a mistyped number would match nothing, and the marker would pass for a reading.
            throw new FerruleException(
                $"'{FieldText.Shorten(item)}' is not a number. Put ; between values, and . before decimals.");
        }
        else
        {
            words.Add(item);
        }
    }

    /// <summary>
    /// A pattern is written as the device's manual has it, whether the tag reads it as signed, unsigned or a float.
    /// </summary>
    private void AddBitPattern(ulong bits, int digits)
    {
        AddWhole(bits);
        switch (digits)
        {
            case 2:
                AddWhole((sbyte)bits);
                break;
            case 4:
                AddWhole((short)bits);
                break;
            case 8:
                AddWhole((int)bits);
                AddFloatPattern(BitConverter.UInt32BitsToSingle((uint)bits));
                break;
            case 16:
                AddWhole((long)bits);
                AddFloatPattern(BitConverter.UInt64BitsToDouble(bits));
                break;
        }
    }

    // 0x80000000 is also the float -0, which must not make every reading of 0 invalid.
    private void AddFloatPattern(double real)
    {
        if (real != 0)
        {
            AddReal(real);
        }
    }

    private void AddWhole(Int128 whole)
    {
        if (whole >= long.MinValue && whole <= long.MaxValue)
        {
            integers.Add((long)whole);
        }

        var isUnsigned = whole > long.MaxValue && whole <= ulong.MaxValue;
        reals.Add(isUnsigned ? Numbers.FromUnsigned((ulong)whole).AsReal() : (double)whole);
    }

    private void AddReal(double real)
    {
        reals.Add(real);
        if (double.IsInteger(real) && Math.Abs(real) < long.MaxValue)
        {
            integers.Add((long)real);
        }

        // A device that holds it as a single gives it back with a single's digits.
        if (Numbers.TryNarrow(real, out var single) && single != 0)
        {
            reals.Add(Numbers.Widen(single));
        }
    }
}
