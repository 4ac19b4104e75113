using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>A value as a station reported it.</summary>
internal sealed record Reading(string Name, string Text, DataType Type, long? Time, Quality Quality)
{
    public bool HasValue => !Quality.IsBad();

    /// <summary>The value or, in its place, why there is none.</summary>
    public string Shown => !HasValue ? $"{Value.NoValueText} ({Quality})" : Quality.IsGood() ? Text : $"{Text} ({Quality})";

    public static Reading Of(string name, string text, DataType type, long? time, Quality? quality = null) =>
        new(name, text, type, time, quality ?? (text == Value.NoValueText ? Quality.Bad : Quality.Good));

    /// <summary>The tags of a parameter, from the replies to <see cref="Requests"/>.</summary>
    public static IEnumerable<Reading> FromReplies(XElement list, XElement values)
    {
        var types = Remote.Succeeded(list).Elements("el")
            .ToLookup(each => (string?)each.Attribute("id"), each => (int?)each.Attribute("tp") & 7);
        return Remote.Succeeded(values).Elements("el").Select(each => Of(
            (string?)each.Attribute("id") ?? "",
            each.Value,
            (DataType)(types[(string?)each.Attribute("id")].FirstOrDefault() ?? (int)DataType.String),
            (long?)each.Attribute("tm"),
            (Quality?)(int?)each.Attribute("q")));
    }

    public static XElement[] Requests(string parameter) =>
        [Remote.Request("list", parameter, "/serv/attr"), Remote.Request("get", parameter, "/serv/attr")];

    public JsonObject ToJson()
    {
        var json = new JsonObject { ["name"] = Name, ["value"] = JsonValueOf() };
        if (Time is { } time)
        {
            json["time"] = UnixTime.ToMoment(time).ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);
            json["quality"] = Quality.ToString();
        }

        return json;
    }

    private JsonNode? JsonValueOf()
    {
        if (!HasValue)
        {
            return null;
        }

        return (((Value)Text).TryConvert(Type, out var value) ? Type : DataType.String) switch
        {
            DataType.Boolean => value.AsBoolean(),
            DataType.Integer => value.AsInteger(),
            DataType.Real => value.AsReal(),
            _ => Text,
        };
    }
}
