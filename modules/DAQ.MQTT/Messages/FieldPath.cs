using System.Text.Json;

namespace Ferrule.Modules.Mqtt;

/// <summary>A step of a field's path: a member's name or an array's index, or else a filter that picks records.</summary>
internal sealed record PathStep(string Name, Condition[]? Filter = null);

/// <summary>What a record must have to be picked: a member, and with a literal, that value in it.</summary>
/// <param name="Member">The names that lead to the member.</param>
/// <param name="Literal">A JSON string, number or boolean; null if any value will do.</param>
internal sealed record Condition(string[] Member, JsonElement? Literal)
{
    /// <summary>Under which a <see cref="RecordIndex"/> has the records that may meet it; null without a literal.</summary>
    public string? Key { get; } = Literal is { } literal ? RecordIndex.KeyOf(literal) : null;

    public JsonElement? MemberOf(JsonElement record)
    {
        var element = record;
        foreach (var name in Member)
        {
            if (!FieldPath.TryStep(element, name, out element))
            {
                return null;
            }
        }

        return element;
    }

    public bool Holds(JsonElement record) =>
        MemberOf(record) is { } member && (Literal is not { } literal || AreEqual(member, literal));

    // Devices differ in whether they quote a numeric id, so 7 and "7" are the same.
    private static bool AreEqual(JsonElement element, JsonElement literal) => (element.ValueKind, literal.ValueKind) switch
    {
        (JsonValueKind.String, JsonValueKind.String) => element.ValueEquals(literal.GetString()),
        (JsonValueKind.String, JsonValueKind.Number) => element.ValueEquals(literal.GetRawText()),
        (JsonValueKind.Number, JsonValueKind.String) => literal.ValueEquals(element.GetRawText()),
        (JsonValueKind.Number, JsonValueKind.Number) =>
            element.TryGetDecimal(out var found) && literal.TryGetDecimal(out var wanted) && found == wanted,
        _ => element.ValueKind == literal.ValueKind,
    };
}

/// <summary>A value that a path has led to, and the places where its time and quality may stand.</summary>
/// <param name="Value">The value.</param>
/// <param name="Parent">The object or array that holds it.</param>
/// <param name="Record">What the last filter picked; the whole message if there was none.</param>
/// <param name="Root">The whole message.</param>
internal readonly record struct FieldMatch(JsonElement Value, JsonElement Parent, JsonElement Record, JsonElement Root);

/// <summary>The way to a value in JSON: <c>a.b[0]</c>, <c>/a/b/0</c> or <c>values[?(@.id=='T1')].v</c>.</summary>
internal sealed class FieldPath(string text, PathStep[] steps)
{
    private readonly int firstFilter = Array.FindIndex(steps, step => step.Filter is not null);

    public string Text => text;

    public IReadOnlyList<PathStep> Steps => steps;

    /// <summary>Whether it names no field, so that the whole message is meant.</summary>
    public bool IsEmpty => steps.Length == 0;

    /// <summary>Whether it has a dot with no name after it. In a stored path such a dot is passed over.</summary>
    public bool HasStrayDot { get; init; }

    /// <summary>The same for all paths whose first filter asks the same list for the same member.</summary>
    private string ListName => field ??= string.Join(
        '\n', [.. steps[..firstFilter].Select(step => step.Name), "?", .. steps[firstFilter].Filter![0].Member]);

    public static bool TryStep(JsonElement from, string name, out JsonElement to)
    {
        to = default;
        if (from.ValueKind == JsonValueKind.Object)
        {
            return from.TryGetProperty(name, out to);
        }

        if (from.ValueKind == JsonValueKind.Array && uint.TryParse(name, out var index) && index < from.GetArrayLength())
        {
            to = from[(int)index];
            return true;
        }

        return false;
    }

    /// <summary>Every value that the path leads to, in the message's order. Only a filter gives more than one.</summary>
    public List<FieldMatch> Find(JsonElement root, RecordIndex? index = null)
    {
        var found = new List<FieldMatch>(1);
        Walk(new FieldMatch(root, root, root, root), 0, index, found);
        return found;
    }

    /// <summary>Whether this path, taken from the place that holds another's value, leads to that very value.</summary>
    public bool IsLastStepOf(FieldPath other) => steps is [var only] && other.Steps is [.., var last] && only == last;

    /// <summary>The records among which a filter picks. Many gateways send a lone record without an array around it.</summary>
    private static IEnumerable<JsonElement> Records(JsonElement list, Condition[] filter) => list.ValueKind switch
    {
        JsonValueKind.Array => list.EnumerateArray(),
        JsonValueKind.Object when Passes(list, filter) => [list],
        JsonValueKind.Object => list.EnumerateObject().Select(member => member.Value),
        _ => [],
    };

    private static bool Passes(JsonElement record, Condition[] filter) =>
        Array.TrueForAll(filter, condition => condition.Holds(record));

    private void Walk(FieldMatch at, int step, RecordIndex? index, List<FieldMatch> found)
    {
        if (step == steps.Length)
        {
            found.Add(at);
        }
        else if (steps[step].Filter is { } filter)
        {
            var isIndexed = step == firstFilter && at.Value.ValueKind == JsonValueKind.Array && filter[0].Key is not null;
            var records = isIndexed && index is not null
                ? index.Candidates(ListName, at.Value, filter[0])
                : Records(at.Value, filter);
            foreach (var record in records.Where(each => Passes(each, filter)))
            {
                Walk(at with { Value = record, Parent = at.Value, Record = record }, step + 1, index, found);
            }
        }
        else if (TryStep(at.Value, steps[step].Name, out var next))
        {
            Walk(at with { Value = next, Parent = at.Value }, step + 1, index, found);
        }
    }
}
