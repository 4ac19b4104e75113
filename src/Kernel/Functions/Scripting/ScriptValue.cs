using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>The type of a <see cref="ScriptValue"/>.</summary>
public enum ScriptKind : byte
{
    /// <summary>Nothing: a missing property or argument.</summary>
    Null,

    /// <summary>True, false or "no value".</summary>
    Boolean,

    /// <summary>A signed 64-bit integer.</summary>
    Integer,

    /// <summary>A double-precision number.</summary>
    Real,

    /// <summary>A string of bytes; see <see cref="ByteText"/>.</summary>
    String,

    /// <summary>A <see cref="ScriptObject"/>.</summary>
    Object,
}

/// <summary>
/// A value in a procedure, without boxing. Each type has a marker for "no value" (EVAL), which conversions keep.
/// </summary>
public readonly struct ScriptValue
{
    /// <summary>The real that means "no value".</summary>
    public const double NoReal = -1.79e308;

    /// <summary>The integer that means "no value".</summary>
    public const long NoInteger = -long.MaxValue;

    /// <summary>The truth value that means "no value".</summary>
    public const long NoTruth = 2;

    private readonly object? reference;

    // A number's bits, or a string's length.
    private readonly long bits;

    private ScriptValue(ScriptKind kind, long bits, object? reference)
    {
        Kind = kind;
        this.bits = bits;
        this.reference = reference;
    }

    /// <summary>The value's type.</summary>
    public ScriptKind Kind { get; }

    /// <summary>The object, if the value is one.</summary>
    public ScriptObject? Object => reference as ScriptObject;

    /// <summary>The number of bytes in the value as a string.</summary>
    public int Length => Kind == ScriptKind.String ? (int)bits : AsBytes().Length;

    /// <summary>Whether this is null or a marker of "no value".</summary>
    public bool IsNoValue => Kind == ScriptKind.String
        ? bits == Value.NoValueText.Length && AsBytes() == Value.NoValueText
        : AsReal() == NoReal;

    /// <summary>Whether the value is true, which "no value" is not.</summary>
    public bool IsTrue => AsTruth() == 1;

    /// <summary>The name of the type, as JavaLikeCalc's <c>typeof</c> gives it.</summary>
    public string TypeName => Kind switch
    {
        ScriptKind.Boolean => "boolean",
        ScriptKind.Integer => "int",
        ScriptKind.Real => "real",
        ScriptKind.String => "string",
        _ => Object?.TypeName ?? "null",
    };

    /// <summary>Wraps a boolean.</summary>
    public static implicit operator ScriptValue(bool value) => new(ScriptKind.Boolean, value ? 1 : 0, null);

    /// <summary>Wraps an integer.</summary>
    public static implicit operator ScriptValue(long value) => new(ScriptKind.Integer, value, null);

    /// <summary>Wraps a real.</summary>
    public static implicit operator ScriptValue(double value) =>
        new(ScriptKind.Real, BitConverter.DoubleToInt64Bits(value), null);

    /// <summary>Wraps an object.</summary>
    public static implicit operator ScriptValue(ScriptObject? value) =>
        value is null ? default : new(ScriptKind.Object, 0, value);

    /// <summary>The boolean for 0, 1 or <see cref="NoTruth"/>.</summary>
    public static ScriptValue FromTruth(long truth) => new(ScriptKind.Boolean, truth, null);

    /// <summary>Wraps a string in which each character is one byte.</summary>
    public static ScriptValue FromBytes(string bytes) => new(ScriptKind.String, ByteText.CheckLength(bytes.Length), bytes);

    /// <summary>The string of these bytes.</summary>
    public static ScriptValue FromBytes(ReadOnlySpan<byte> bytes) => FromBytes(System.Text.Encoding.Latin1.GetString(bytes));

    /// <summary>The string that spells a text in UTF-8.</summary>
    public static ScriptValue FromText(string text) => FromBytes(ByteText.Encode(text));

    /// <summary>What a user typed, as a value of a type. Empty text is 0.</summary>
    /// <exception cref="FerruleException">The text is not of that type.</exception>
    public static ScriptValue Parse(string text, DataType type) =>
        type >= DataType.String ? FromText(text).ConvertTo(type)
        : text.Trim() is "" or Value.NoValueText ? FromText(text.Trim()).ConvertTo(type)
        : ((Value)text).TryConvert(type, out var value) ? FromValue(value)
        : throw new FerruleException(FieldText.NotANumber(text));

    /// <summary>A value of the station, as a procedure sees it.</summary>
    internal static ScriptValue FromValue(Value value) => value.Type switch
    {
        DataType.Boolean => FromTruth(value.Bits),
        DataType.Integer => value.Bits,
        DataType.Real => value.AsReal(),
        DataType.String => FromText(value.ToString()),
        _ => value.Reference as ScriptObject ?? FromText(value.ToString()).ConvertTo(DataType.Object),
    };

    /// <summary>A sample's value; "no value" if it is bad.</summary>
    public static ScriptValue FromSample(in Sample sample) => sample.HasValue ? FromValue(sample.Value) : NoReal;

    /// <summary>Truncates a real to an integer, keeping "no value".</summary>
    public static long ToInteger(double real) => real == NoReal ? NoInteger : (long)real;

    /// <summary>Widens an integer to a real, keeping "no value".</summary>
    public static double ToReal(long integer) => integer == NoInteger ? NoReal : integer;

    /// <summary>The value as a real: text gives its leading number, and an object 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double AsReal() => Kind switch
    {
        ScriptKind.Real => BitConverter.Int64BitsToDouble(bits),
        ScriptKind.Integer => ToReal(bits),
        _ => OtherAsReal(),
    };

    /// <summary>The value as an integer: a real is truncated, and text gives its leading digits.</summary>
    public long AsInteger() => Kind switch
    {
        ScriptKind.Integer => bits,
        ScriptKind.String => IsNoValue ? NoInteger : ByteText.ParseInteger(AsBytes(), 10),
        _ => ToInteger(AsReal()),
    };

    /// <summary>0, 1 or <see cref="NoTruth"/>. Text is true if it starts with an integer other than 0.</summary>
    public long AsTruth()
    {
        if (Kind <= ScriptKind.Boolean)
        {
            return bits;
        }

        var number = Kind == ScriptKind.String ? ToReal(AsInteger()) : AsReal();
        return number == NoReal ? NoTruth : number != 0 ? 1 : 0;
    }

    /// <summary>The value as a string in which each character is one byte. An object gives its XML.</summary>
    public string AsBytes() => Kind switch
    {
        ScriptKind.String => reference as string ?? (reference as GrowingText)?.Prefix((int)bits) ?? "",
        _ when IsNoValue => Value.NoValueText,
        ScriptKind.Real => ByteText.Format(AsReal()),
        ScriptKind.Object => ObjectXml.Write(Object!),
        _ => bits.ToString(CultureInfo.InvariantCulture),
    };

    /// <summary>The bytes of the value as a string.</summary>
    public byte[] ToArray() => System.Text.Encoding.Latin1.GetBytes(AsBytes());

    /// <summary>The value as text: its bytes read as UTF-8.</summary>
    public override string ToString() => ByteText.Decode(AsBytes());

    /// <summary>Converts as an assignment to a port of that type does.</summary>
    public ScriptValue ConvertTo(DataType type) => type switch
    {
        DataType.Boolean => FromTruth(AsTruth()),
        DataType.Integer => AsInteger(),
        DataType.Real => AsReal(),
        DataType.String => Kind == ScriptKind.String ? this : FromBytes(AsBytes()),
        _ => Object ?? (IsNoValue ? ScriptObject.NoValue : ObjectXml.Read(AsBytes())),
    };

    /// <summary>The value as a sample, which is bad for "no value".</summary>
    public Sample ToSample(long time) => IsNoValue ? Sample.Bad(time) : new Sample(time, Kind switch
    {
        ScriptKind.Boolean => (Value)(bits != 0),
        ScriptKind.Integer => (Value)bits,
        ScriptKind.Real => (Value)AsReal(),
        ScriptKind.String => (Value)ToString(),
        _ => Value.FromObject(reference!),
    });

    /// <summary>
    /// This value as a string, followed by more bytes. Building a long string piece by piece takes linear time.
    /// </summary>
    public ScriptValue Append(string bytes)
    {
        if (Kind != ScriptKind.String || bits < GrowingText.Threshold)
        {
            return FromBytes(AsBytes() + bytes);
        }

        var length = ByteText.CheckLength(bits + bytes.Length);
        var text = reference is GrowingText own && own.TryAppend((int)bits, bytes) ? own : new GrowingText(AsBytes(), bytes);
        return new(ScriptKind.String, length, text);
    }

    /// <summary>Whether the two are one value, copied: the test for an argument that a call has left alone.</summary>
    public bool IsSame(ScriptValue other) =>
        Kind == other.Kind && bits == other.bits && ReferenceEquals(reference, other.reference);

    private double OtherAsReal() => Kind switch
    {
        ScriptKind.Boolean => bits == NoTruth ? NoReal : bits,
        ScriptKind.String => IsNoValue ? NoReal : ByteText.ParseReal(AsBytes()),
        ScriptKind.Object when reference != ScriptObject.NoValue => 1,
        _ => NoReal,
    };
}
