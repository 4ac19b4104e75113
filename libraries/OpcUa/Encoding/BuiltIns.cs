namespace Ferrule.Modules.OpcUa;

/// <summary>The types that the encoding knows by itself. The numbers are also the ids of their data type nodes.</summary>
internal enum BuiltIn : byte
{
    Null,
    Boolean,
    SByte,
    Byte,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Float,
    Double,
    String,
    DateTime,
    Guid,
    ByteString,
    XmlElement,
    NodeId,
    ExpandedNodeId,
    StatusCode,
    QualifiedName,
    LocalizedText,
    ExtensionObject,
    DataValue,
    Variant,
    DiagnosticInfo,
}

/// <summary>A failure that has a status code, for the peer, and words, for people.</summary>
internal sealed class UaException(StatusCode code, string? reason = null)
    : FerruleException(string.IsNullOrEmpty(reason) ? $"{code.Name()}." : $"{reason} ({code.Name()})")
{
    public StatusCode Code { get; } = code;

    public string? Reason { get; } = reason;
}

/// <summary>A moment in units of 100 ns since 1601. Zero is "not given".</summary>
internal readonly record struct UaTime(long Ticks)
{
    private const long UnixEpoch = 116_444_736_000_000_000;

    public bool IsGiven => Ticks > 0;

    public static UaTime FromUnix(long microseconds) => new(UnixEpoch + (Math.Clamp(microseconds, 0, UnixTime.Max) * 10));

    public static UaTime Now(TimeProvider clock) => FromUnix(clock.Now());

    /// <summary>Microseconds since 1970, which may lie outside the years that the station knows.</summary>
    public long ToUnix() => (Math.Max(Ticks, 0) / 10) - (UnixEpoch / 10);

    public override string ToString() =>
        DateTime.FromFileTimeUtc(Math.Clamp(Ticks, 0, FromUnix(UnixTime.Max).Ticks)).ToString("O", CultureInfo.InvariantCulture);
}

internal readonly record struct QualifiedName(ushort Namespace, string? Name)
{
    public override string ToString() => Namespace == 0 ? Name ?? "" : $"{Namespace}:{Name}";
}

internal readonly record struct LocalizedText(string? Text, string? Locale = null)
{
    public override string ToString() => Text ?? "";
}

internal readonly record struct ExpandedNodeId(NodeId Id, string? NamespaceUri = null, uint Server = 0)
{
    public override string ToString() => Id.ToString(NamespaceUri);
}

/// <summary>Diagnostics are checked and passed over when they are read, and are written empty.</summary>
internal readonly record struct DiagnosticInfo;

/// <summary>
/// A structure in its encoded form. It is decoded only by whoever expects it, so it adds no nesting of its own.
/// </summary>
internal sealed record ExtensionObject(NodeId Encoding, byte[]? Body, bool IsXml = false)
{
    public static ExtensionObject Null { get; } = new(default, null);

    public bool IsNull => Encoding.IsNull;

    public static ExtensionObject Of(object structure)
    {
        var writer = new UaWriter();
        writer.Write(structure);
        return new ExtensionObject(Codec.EncodingOf(structure.GetType()), writer.Written.ToArray());
    }

    /// <summary>The structure, if it is of this type.</summary>
    public T? As<T>()
        where T : class =>
        !IsXml && Body is not null && Encoding == Codec.EncodingOf(typeof(T)) ? new UaReader(Body).Read<T>() : null;

    public override string ToString() => $"{Encoding} {Convert.ToHexString(Body ?? [])}";
}

/// <summary>A value of any built-in type, or an array of them.</summary>
internal readonly record struct Variant(BuiltIn Type, object? Value, bool IsArray = false, int[]? Dimensions = null)
{
    public bool IsNumber => !IsArray && Type is >= BuiltIn.SByte and <= BuiltIn.Double;

    /// <summary>The value of a number.</summary>
    public double Number => Convert.ToDouble(Value, CultureInfo.InvariantCulture);

    /// <summary>Wraps a built-in value, an enumeration, a structure or an array.</summary>
    public static Variant Of(object? value) => value switch
    {
        null => default,
        _ when Codec.BuiltInOf(value.GetType()) is { } type => new(type, value),
        Enum => new(BuiltIn.Int32, Convert.ToInt32(value, CultureInfo.InvariantCulture)),
        Array when Codec.BuiltInOf(value.GetType().GetElementType()!) is { } type => new(type, value, IsArray: true),
        object[] structures => new(BuiltIn.ExtensionObject, Array.ConvertAll(structures, ExtensionObject.Of), IsArray: true),
        _ => new(BuiltIn.ExtensionObject, ExtensionObject.Of(value)),
    };

    /// <summary>How far two numbers are apart. Large integers that differ are never taken for equal.</summary>
    public double DistanceTo(Variant other) => (Value, other.Value) switch
    {
        (long left, long right) => (double)Int128.Abs((Int128)left - right),
        (ulong left, ulong right) => Math.Max(left, right) - Math.Min(left, right),
        _ => Math.Abs(Number - other.Number),
    };

    /// <summary>Whether both would be encoded alike.</summary>
    public bool SameAs(Variant other) => Type == other.Type && IsArray == other.IsArray && (Value is Array or ExtensionObject
        ? UaWriter.Encode(this).AsSpan().SequenceEqual(UaWriter.Encode(other))
        : Equals(Value, other.Value));
}

internal readonly record struct DataValue(
    Variant Value, StatusCode Status = Good, UaTime SourceTime = default, UaTime ServerTime = default)
{
    public static DataValue Of(object? value) => new(Variant.Of(value));

    public static DataValue Failure(StatusCode status) => new(default, status);
}

internal static class StatusCodes
{
    /// <summary>Says that the low bits describe a data value.</summary>
    public const uint HasDetails = 0x400;

    /// <summary>A queue has dropped values next to this one.</summary>
    public const uint Overflow = 0x80;

    /// <summary>The value's type, range or unit has changed, so a client should read them again.</summary>
    public const uint SemanticsChanged = 0x4000;

    /// <summary>The definition of the value's data type has changed.</summary>
    public const uint StructureChanged = 0x8000;

    public static bool IsGood(this StatusCode status) => (uint)status >> 30 == 0;

    public static bool IsBad(this StatusCode status) => (uint)status >> 31 != 0;

    /// <summary>The code without its low bits.</summary>
    public static StatusCode Code(this StatusCode status) => (StatusCode)((uint)status & 0xFFFF0000);

    public static StatusCode With(this StatusCode status, uint details) =>
        details == 0 ? status : (StatusCode)((uint)status | HasDetails | details);

    public static bool Has(this StatusCode status, uint details) =>
        ((uint)status & (HasDetails | details)) == (HasDetails | details);

    public static string Name(this StatusCode status) => Enum.GetName(status.Code()) ?? $"Status 0x{(uint)status:X8}";

    public static void ThrowIfBad(this StatusCode status, string? reason = null)
    {
        if (status.IsBad())
        {
            throw new UaException(status, reason);
        }
    }
}
