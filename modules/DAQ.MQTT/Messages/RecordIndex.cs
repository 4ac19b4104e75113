using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>
/// One JSON document, with its lists of records sorted by the member that filters ask for. A gateway may send thousands of
/// records for as many tags, and each tag must not go through them all.
/// </summary>
internal sealed class RecordIndex(JsonElement root)
{
    private Dictionary<string, ILookup<string, JsonElement>>? lists;

    public JsonElement Root => root;

    /// <summary>What a value is sorted under. Values that a filter takes for equal have the same key.</summary>
    public static string KeyOf(JsonElement value)
    {
        string text;
        try
        {
            text = FieldValues.TextOf(value);
        }
        catch (FerruleException)
        {
            // It cannot be what a user has typed.
            return "";
        }

        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? (number + 0.0).ToString(CultureInfo.InvariantCulture)
            : text;
    }

    /// <summary>The records of an array that may meet a condition with a literal, in their order.</summary>
    /// <param name="name">Stands for the array and the condition's member together.</param>
    /// <param name="array">The array.</param>
    /// <param name="condition">The condition.</param>
    public IEnumerable<JsonElement> Candidates(string name, JsonElement array, Condition condition)
    {
        lists ??= [];
        if (!lists.TryGetValue(name, out var records))
        {
            records = array.EnumerateArray().ToLookup(record => condition.MemberOf(record) is { } member ? KeyOf(member) : "");
            lists[name] = records;
        }

        return records[condition.Key!];
    }
}
