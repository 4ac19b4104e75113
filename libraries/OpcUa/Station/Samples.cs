using System.Text.Encodings.Web;
using System.Text.Json;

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
        return quality.IsBad() ? Sample.Bad(time, quality)
            : ToValue(value.Value) is { } known ? new Sample(time, known, quality)
            : Sample.Bad(time);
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

        return status.IsGood() ? Quality.Good : status.IsBad() ? Quality.Bad : Quality.Uncertain;
    }

    /// <summary>
    /// Null if there is no value, or if it is an integer that the station's cannot hold. An array becomes JSON.
    /// </summary>
    public static Value? ToValue(Variant variant) => variant switch
    {
        { Type: BuiltIn.Null } => default(Value?),
        { IsArray: true, Value: Array array } => (Value)$"[{string.Join(',', array.Cast<object?>().Select(ToJson))}]",
        { Value: bool boolean } => (Value)boolean,
        { Value: ulong and > long.MaxValue } => default(Value?),
        { Value: Variant inner } => ToValue(inner),
        _ => variant.Type.ToDataType() switch
        {
            DataType.Real => (Value)variant.Number,
            DataType.Integer => (Value)Convert.ToInt64(variant.Value, CultureInfo.InvariantCulture),
            _ => (Value)ToText(variant.Value),
        },
    };

    private static string ToText(object? value) => value is byte[] bytes ? Convert.ToHexString(bytes) : value?.ToString() ?? "";

    private static string ToJson(object? element) => element switch
    {
        null => "null",
        bool boolean => boolean ? "true" : "false",
        Variant inner => ToJson(inner.IsArray ? ToValue(inner)?.ToString() : inner.Value),
        _ when Variant.Of(element) is { IsNumber: true } number =>
            double.IsFinite(number.Number) ? Convert.ToString(element, CultureInfo.InvariantCulture)! : "null",
        _ => $"\"{JsonEncodedText.Encode(ToText(element), JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"",
    };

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
