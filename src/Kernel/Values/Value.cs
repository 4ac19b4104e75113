namespace Ferrule.Kernel;

/// <summary>A value of any <see cref="DataType"/>, without boxing.</summary>
public readonly struct Value : IEquatable<Value>
{
    /// <summary>How OpenSCADA's clients and procedures spell "no value".</summary>
    public const string NoValueText = "<EVAL>";

    internal Value(DataType type, long bits, object? reference)
    {
        Type = type;
        Bits = bits;
        Reference = reference;
    }

    /// <summary>The value's type.</summary>
    public DataType Type { get; }

    /// <summary>The 64 bits of a boolean, integer or real, for stores that keep values losslessly.</summary>
    public long Bits { get; }

    /// <summary>The string or object that the value holds, if it is of such a type.</summary>
    public object? Reference { get; }

    /// <summary>Wraps a boolean.</summary>
    public static implicit operator Value(bool value) => new(DataType.Boolean, value ? 1 : 0, null);

    /// <summary>Wraps an integer.</summary>
    public static implicit operator Value(long value) => new(DataType.Integer, value, null);

    /// <summary>Wraps a real.</summary>
    public static implicit operator Value(double value) => new(DataType.Real, BitConverter.DoubleToInt64Bits(value), null);

    /// <summary>Wraps text.</summary>
    public static implicit operator Value(string value) => new(DataType.String, 0, value);

    /// <summary>Whether two values have the same type and content.</summary>
    public static bool operator ==(Value left, Value right) => left.Equals(right);

    /// <summary>Whether two values differ in type or content.</summary>
    public static bool operator !=(Value left, Value right) => !left.Equals(right);

    /// <summary>Wraps an object of a procedure.</summary>
    public static Value FromObject(object value) => new(DataType.Object, 0, value);

    /// <summary>The boolean, integer or real with these <see cref="Bits"/>.</summary>
    public static Value FromBits(DataType type, long bits) => new(type, bits, null);

    /// <summary>The value as a real; NaN for text that is not a number.</summary>
    public double AsReal() => Type switch
    {
        DataType.Real => BitConverter.Int64BitsToDouble(Bits),
        DataType.Boolean or DataType.Integer => Bits,
        _ => TryConvert(DataType.Real, out var real) ? real.AsReal() : double.NaN,
    };

    /// <summary>The value as an integer: a real is rounded, and text that is not a number gives 0.</summary>
    public long AsInteger() => TryConvert(DataType.Integer, out var integer) ? integer.Bits : 0;

    /// <summary>Whether the value is a number other than zero.</summary>
    public bool AsBoolean() => TryConvert(DataType.Boolean, out var boolean) && boolean.Bits != 0;

    /// <summary>Converts to a type. Fails for text that does not spell it and for a real that no integer can hold.</summary>
    public bool TryConvert(DataType type, out Value result)
    {
        result = this;
        if (type == Type)
        {
            return true;
        }

        if (type is DataType.String or DataType.Object)
        {
            result = new Value(type, 0, ToString());
            return true;
        }

        if (Type is DataType.String or DataType.Object)
        {
            return TryParseNumber(ToString(), type, out var number) && number.TryConvert(type, out result);
        }

        var real = AsReal();
        result = type switch
        {
            DataType.Boolean => (Value)(real != 0),
            DataType.Real => (Value)real,
            _ => (Value)(long)Math.Round(real, MidpointRounding.AwayFromZero),
        };
        return type == DataType.Integer ? Math.Abs(real) < long.MaxValue : !double.IsNaN(real);
    }

    /// <summary>The value as the control interface spells it: booleans as 0 and 1, reals with 15 digits.</summary>
    public override string ToString() => ToString(15);

    /// <summary>The value as text, with reals as C's <c>%g</c> prints them with that many digits.</summary>
    public string ToString(int digits) => Type switch
    {
        DataType.Boolean or DataType.Integer => Bits.ToString(CultureInfo.InvariantCulture),
        DataType.Real when digits == 15 => UsualRealText(),
        DataType.Real => AsReal().ToString($"g{digits}", CultureInfo.InvariantCulture),
        _ => Reference?.ToString() ?? "",
    };

    /// <inheritdoc/>
    public bool Equals(Value other) => Type == other.Type && Bits == other.Bits && Equals(Reference, other.Reference);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Value other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Type, Bits, Reference);

    private static bool TryParseNumber(ReadOnlySpan<char> text, DataType wanted, out Value number)
    {
        text = text.Trim();
        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var integer)
            || (text is ['0', 'x' or 'X', .. var hex] && long.TryParse(hex, NumberStyles.AllowHexSpecifier, null, out integer)))
        {
            number = integer;
            return true;
        }

        if (bool.TryParse(text, out var boolean))
        {
            number = boolean;
            return true;
        }

        var parsed = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real);
        number = real;

        // A double would change the last digits of 9007199254740993.0.
        if (wanted == DataType.Integer && Math.Abs(real) is >= Numbers.LargestExact and < long.MaxValue
            && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var exact))
        {
            number = (long)Math.Round(exact, MidpointRounding.AwayFromZero);
        }

        return parsed && double.IsFinite(real);
    }

    /// <summary>Fifteen digits, but a whole number such as a large count keeps all that it has.</summary>
    private string UsualRealText()
    {
        var real = AsReal();
        var text = real.ToString("g15", CultureInfo.InvariantCulture);
        if (Math.Abs(real) is >= 1e15 and < long.MaxValue && double.IsInteger(real)
            && double.Parse(text, CultureInfo.InvariantCulture) != real)
        {
            return ((long)real).ToString(CultureInfo.InvariantCulture);
        }

        return text;
    }
}
