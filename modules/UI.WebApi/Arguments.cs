using System.Text.Json;
using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.WebApi;

/// <summary>Checks of what clients send, with errors that name the argument.</summary>
internal static class Arguments
{
    private const int MaxAddress = 1000;

    public static string[] Tags(string[] tags, int most) =>
        tags.Length <= most && tags.Length > 0 && Array.TrueForAll(tags, tag => tag is { Length: > 0 and <= MaxAddress })
            ? tags
            : throw new FerruleException($"Name 1 to {most} tags, each in 1 to {MaxAddress} characters.");

    public static int Within(int value, int least, int most, string name) =>
        value >= least && value <= most ? value : throw new FerruleException($"'{name}' has to be from {least} to {most}.");

    public static TimeZoneInfo Zone(Station station, string? name) =>
        string.IsNullOrEmpty(name) ? station.History.Zone : TimeText.FindZone(name);

    // A number goes to an integer tag as text, so that a fraction is refused where a real would be rounded.
    public static Value ToValue(JsonElement value, DataType wanted, string tag) => value.ValueKind switch
    {
        JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
        JsonValueKind.Number when wanted == DataType.Real && value.TryGetDouble(out var real) => real,
        JsonValueKind.Number => value.GetRawText(),
        JsonValueKind.String => value.GetString()!,
        _ => throw new FerruleException($"The value for {tag} is not a number, a string, true or false. Nothing was written."),
    };
}

/// <summary>The part of an address that says which stretch of time is meant.</summary>
internal sealed class Stretch
{
    private const long Hour = 3600 * UnixTime.Second;

    [FromQuery(Name = "from")]
    public string? From { get; set; }

    [FromQuery(Name = "to")]
    public string? To { get; set; }

    [FromQuery(Name = "zone")]
    public string? Zone { get; set; }

    public TimeRange Resolve(Station station, long defaultLength = Hour)
    {
        var (now, zone) = (station.Clock.Now(), Arguments.Zone(station, Zone));
        var to = string.IsNullOrEmpty(To) ? now : TimeText.Parse(To, now, zone);
        var from = string.IsNullOrEmpty(From) ? Math.Max(0, to - defaultLength) : TimeText.Parse(From, now, zone);
        return from <= to ? new TimeRange(from, to) : throw new FerruleException("'from' is after 'to'.");
    }
}
