namespace Ferrule.Modules.OpcUa;

/// <summary>Between the station's samples and OPC UA's data values.</summary>
internal static class Samples
{
    private const int LimitShift = 8;

    private static readonly (Quality Quality, StatusCode Status)[] Pairs =
    [
        (Quality.Good, Good),
        (Quality.LocalOverride, GoodLocalOverride),
        (Quality.Uncertain, Uncertain),
        (Quality.OutOfRange, UncertainEngineeringUnitsExceeded),
        (Quality.SubNormal, UncertainDataSubNormal),
        (Quality.SubNormal, UncertainSubNormal),
        (Quality.Bad, Bad),
        (Quality.ConfigurationError, BadConfigurationError),
        (Quality.ConfigurationError, BadNodeIdUnknown),
        (Quality.NotConnected, BadNotConnected),
        (Quality.DeviceFailure, BadDeviceFailure),
        (Quality.SensorFailure, BadSensorFailure),
        (Quality.CommunicationFailure, BadNoCommunication),
        (Quality.CommunicationFailure, BadCommunicationError),
        (Quality.Stale, BadTimeout),
        (Quality.OutOfService, BadOutOfService),
        (Quality.WaitingForInitialData, BadWaitingForInitialData),
        (Quality.NoData, BadNoData),
        (Quality.NoBound, BadBoundNotFound),
    ];

    public static DataValue ToDataValue(this in Sample sample) => new(
        sample.HasValue ? ToVariant(sample.Value) : default,
        ToStatus(sample.Quality),
        sample.Time > 0 ? UaTime.FromUnix(sample.Time) : default);

    /// <summary>The sample at the source's time, or else the server's, or else <paramref name="now"/>.</summary>
    public static Sample ToSample(this in DataValue value, long now)
    {
        var time = TimeOf(value.SourceTime) ?? TimeOf(value.ServerTime) ?? now;
        var quality = ToQuality(value.Status);
        if (quality.IsBad())
        {
            return Sample.Bad(time, quality);
        }

        return ToValue(value.Value) is { } known ? new Sample(time, known, quality | LimitOf(value.Status)) : Sample.Bad(time);
    }

    /// <summary>A time that is given and lies in the years that the station knows.</summary>
    public static long? TimeOf(UaTime time) =>
        time.ToUnix() is > 0 and < UnixTime.Max - UnixTime.Second and var known ? known : null;

    public static BuiltIn ToBuiltIn(this DataType type) => type switch
    {
        DataType.Boolean => BuiltIn.Boolean,
        DataType.Integer => BuiltIn.Int64,
        DataType.Real => BuiltIn.Double,
        _ => BuiltIn.String,
    };

    public static DataType ToDataType(this BuiltIn type) => type switch
    {
        BuiltIn.Boolean => DataType.Boolean,
        >= BuiltIn.SByte and <= BuiltIn.UInt64 or BuiltIn.StatusCode => DataType.Integer,
        BuiltIn.Float or BuiltIn.Double => DataType.Real,
        _ => DataType.String,
    };

    public static Quality ToQuality(StatusCode status)
    {
        foreach (var pair in Pairs)
        {
            if (pair.Status == status.Code())
            {
                return pair.Quality;
            }
        }

        if (status.IsGood())
        {
            return Quality.Good;
        }

        return status.IsBad() ? Quality.Bad : Quality.Uncertain;
    }

    /// <summary>Null if there is no value. An array becomes JSON, and an integer from 2⁶³ on a real.</summary>
    public static Value? ToValue(Variant variant) => variant switch
    {
        { Type: BuiltIn.Null } => default(Value?),
        { IsArray: true } => (Value)VariantText.ToJson(variant),
        { Value: bool boolean } => (Value)boolean,
        { Value: float single } => (Value)Numbers.Widen(single),
        { Value: double real } => (Value)real,
        { Value: ulong unsigned } => Numbers.FromUnsigned(unsigned),
        { Value: Variant inner } => ToValue(inner),
        _ when variant.Type.ToDataType() == DataType.Integer =>
            (Value)Convert.ToInt64(variant.Value, CultureInfo.InvariantCulture),
        _ => (Value)VariantText.ToText(variant.Value),
    };

    /// <summary>A value in the type of a server's variable. It is refused rather than cut to fit.</summary>
    public static object ToBuiltIn(Value value, BuiltIn type) => type switch
    {
        BuiltIn.Boolean => value.AsBoolean(),
        BuiltIn.SByte => (sbyte)Numbers.ToInteger(value, sbyte.MinValue, sbyte.MaxValue),
        BuiltIn.Byte => (byte)Numbers.ToInteger(value, byte.MinValue, byte.MaxValue),
        BuiltIn.Int16 => (short)Numbers.ToInteger(value, short.MinValue, short.MaxValue),
        BuiltIn.UInt16 => (ushort)Numbers.ToInteger(value, ushort.MinValue, ushort.MaxValue),
        BuiltIn.Int32 => (int)Numbers.ToInteger(value, int.MinValue, int.MaxValue),
        BuiltIn.UInt32 => (uint)Numbers.ToInteger(value, uint.MinValue, uint.MaxValue),
        BuiltIn.Int64 => Numbers.ToInteger(value),
        BuiltIn.UInt64 => Numbers.ToUnsigned(value),
        BuiltIn.Float => Numbers.ToSingle(value),
        BuiltIn.Double => Numbers.ToDouble(value),
        BuiltIn.String => value.ToString(),
        BuiltIn.LocalizedText => new LocalizedText(value.ToString()),
        _ => throw new FerruleException("Only numbers, booleans and strings can be written."),
    };

    /// <summary>The low bits of a quality say the same as a status code's limit bits.</summary>
    public static Quality LimitOf(StatusCode status) =>
        status.Has(details: 0) ? (Quality)(((uint)status >> LimitShift) & (uint)LimitBits.Constant) : 0;

    private static Variant ToVariant(Value value) => value.Type switch
    {
        DataType.Boolean => new(BuiltIn.Boolean, value.Bits != 0),
        DataType.Integer => new(BuiltIn.Int64, value.Bits),
        DataType.Real => new(BuiltIn.Double, value.AsReal()),
        _ => new(BuiltIn.String, value.ToString()),
    };

    private static StatusCode ToStatus(Quality quality)
    {
        var limit = (uint)(quality.Limit() & LimitBits.Constant) << LimitShift;
        foreach (var pair in Pairs)
        {
            if (pair.Quality == quality.WithoutLimit())
            {
                return pair.Status.With(limit);
            }
        }

        return (quality.IsGood() ? Good : quality.IsBad() ? Bad : Uncertain).With(limit);
    }
}
