namespace Ferrule.Modules.OpcUa;

/// <summary>A line of a parameter's list: an address and, after tabs, optionally the tag's id, name and type.</summary>
internal sealed record ItemLine(string Text)
{
    private readonly string[] cells = Text.Split('\t', StringSplitOptions.TrimEntries);

    public string Address => cells[0];

    /// <summary>Empty if the server's name for the variable serves.</summary>
    public string Id => cells.ElementAtOrDefault(1) ?? "";

    public string Name => cells.ElementAtOrDefault(2) ?? "";

    /// <summary>Null if the tag has the variable's own type.</summary>
    public DataType? Type => ParseType(TypeText);

    public string? Mistake
    {
        get
        {
            if (!Id.All(c => char.IsLetterOrDigit(c) || c == '_') || cells.Length > 4)
            {
                return $"'{PeerText.Printable(Text)}' is not an address followed by an id, a name and a type, with tabs between.";
            }

            return TypeMistake(TypeText) ?? ItemAddress.Mistake(Address);
        }
    }

    private string TypeText => cells.ElementAtOrDefault(3) ?? "";

    public static ItemLine Of(string address, string id, string name, DataType? type) =>
        new(string.Join('\t', address, id, name.Replace('\t', ' '), Spell(type)).TrimEnd());

    /// <summary>The lines of a list, without remarks and repeats.</summary>
    public static IEnumerable<ItemLine> ReadAll(string list) => list.TrimStart('\uFEFF')
        .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
        .Where(line => line[0] != '#').Distinct().Select(line => new ItemLine(line));

    public static string Spell(DataType? type) => type?.ToString().ToLowerInvariant() ?? "";

    public static DataType? ParseType(string text) => text.ToLowerInvariant() switch
    {
        "boolean" or "bool" => DataType.Boolean,
        "integer" or "int" or "sbyte" or "byte" or "int16" or "uint16" or "int32" or "uint32" or "int64" or "uint64" =>
            DataType.Integer,
        "real" or "float" or "double" => DataType.Real,
        "string" or "text" => DataType.String,
        _ => null,
    };

    public static string? TypeMistake(string text) => text.Length == 0 || ParseType(text) is not null
        ? null
        : $"'{PeerText.Printable(text)}' is not a type: boolean, integer, real or string.";
}

/// <summary>The tag that a line had when its server was last reached, as the parameter's column <c>ATTRS</c> keeps it.</summary>
internal sealed record KnownTag(string Id, DataType Type, bool IsWritable, string Name, string Line)
{
    public static Dictionary<string, KnownTag> ReadAll(string text)
    {
        var byLine = new Dictionary<string, KnownTag>();
        foreach (var row in text.Split('\n'))
        {
            if (row.Split('\t', 5) is [var id, var number, var writable, var name, var line]
                && Enum.TryParse<DataType>(number, out var type) && Enum.IsDefined(type))
            {
                byLine.TryAdd(line, new KnownTag(id, type, writable == "1", name, line));
            }
        }

        return byLine;
    }

    public override string ToString() => string.Join('\t', Id, (int)Type, IsWritable ? 1 : 0, Name, Line);
}
