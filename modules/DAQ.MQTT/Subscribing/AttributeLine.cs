using System.Text.RegularExpressions;

namespace Ferrule.Modules.Mqtt;

/// <summary>A line of a subscription's list: <c>id;type;topic;field;write topic;name</c>.</summary>
internal sealed class AttributeLine
{
    /// <summary>Up to the first semicolon that is not in quotes inside brackets.</summary>
    private static readonly Regex Field =
        new("""^(?:\[(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\]'";])*\]|[^;])*""", RegexOptions.NonBacktracking);

    public AttributeLine(string line)
    {
        var columns = Split(line);
        Id = columns[0];
        if (Id.Length == 0 || !Id.All(c => char.IsLetterOrDigit(c) || c == '_') || Id is "SHIFR" or "NAME" or "DESCR" or "err")
        {
            throw new FerruleException($"{Payload.Quoted(Id)} cannot be an id. A line is id;type;topic;field;write topic;name.");
        }

        var typeAndWords = columns[1].EndsWith(')') ? columns[1][..^1].Split('(', 2) : [columns[1]];
        Type = TypeOf(typeAndWords[0].Trim());
        TypeText = Type.ToString().ToLowerInvariant();
        if (typeAndWords is [_, var words])
        {
            Words = new DeviceWords(words, Type);
            TypeText += $"({words})";
        }

        WriteTopic = columns[4].Length == 0 ? "" : Topics.Checked(columns[4]);
        Topic = columns[2].Length == 0 && IsWritable ? "" : Topics.Checked(columns[2], isFilter: true);
        Path = FieldPathParser.Parse(columns[3]);
        Name = columns[5];
        if (IsWritable && !PayloadWriter.CanWrite(Path))
        {
            throw new FerruleException(
                $"{Payload.Quoted(Path.Text)} cannot be written: its filter has to be like [?(@.id=='T1')].v.");
        }
    }

    public string Id { get; }

    public DataType Type { get; }

    /// <summary>The column of the type, with any words.</summary>
    public string TypeText { get; }

    /// <summary>How the device spells the values; null if it uses numbers or the usual words.</summary>
    public DeviceWords? Words { get; }

    /// <summary>Where its values come from; empty if it is only written.</summary>
    public string Topic { get; }

    public FieldPath Path { get; }

    /// <summary>Where written values go; empty if it is read-only.</summary>
    public string WriteTopic { get; }

    public string Name { get; }

    public bool IsWritable => WriteTopic.Length > 0;

    /// <summary>Reads a line that is being typed, for which the rules are stricter than for a stored one.</summary>
    public static AttributeLine ParseTyped(string text)
    {
        var line = new AttributeLine(text);
        FieldPathParser.CheckTyped(line.Path);
        return line;
    }

    /// <summary>The six columns. A field may have semicolons in quotes inside its brackets, as OPC UA's node ids do.</summary>
    public static string[] Split(string line)
    {
        var head = line.Split(';', 4, StringSplitOptions.TrimEntries);
        var rest = head.ElementAtOrDefault(3) ?? "";
        var fieldLength = rest.StartsWith('/') ? rest.Split(';')[0].Length : Field.Match(rest).Length;
        var tail = rest[fieldLength..].Split(';', 3, StringSplitOptions.TrimEntries);
        string?[] columns =
        [
            head[0], head.ElementAtOrDefault(1), head.ElementAtOrDefault(2),
            rest[..fieldLength].Trim(), tail.ElementAtOrDefault(1), tail.ElementAtOrDefault(2),
        ];
        return Array.ConvertAll(columns, column => column ?? "");
    }

    private static DataType TypeOf(string name) => name.ToUpperInvariant() switch
    {
        "REAL" or "" => DataType.Real,
        "INTEGER" or "INT" => DataType.Integer,
        "BOOLEAN" or "BOOL" => DataType.Boolean,
        "STRING" or "TEXT" => DataType.String,
        _ => throw new FerruleException($"{Payload.Quoted(name)} is not real, integer, boolean or string."),
    };
}
