namespace Ferrule.Modules.Mqtt;

/// <summary>A line of a subscription's list.</summary>
/// <param name="Id">The attribute's id.</param>
/// <param name="Type">Its type.</param>
/// <param name="Topic">Where its values come from; empty if it is only written.</param>
/// <param name="Path">The way to the value in JSON; empty if the message is the value.</param>
/// <param name="WriteTopic">Where written values go; empty if it is read-only.</param>
/// <param name="Name">What people see.</param>
internal sealed record AttributeLine(string Id, DataType Type, string Topic, string[] Path, string WriteTopic, string Name)
{
    public const int Columns = 6;

    private const int MaxDepth = 64;

    public static AttributeLine Parse(string[] columns)
    {
        var (id, topic, writeTopic) = (columns[0], columns[2], columns[4]);
        if (id.Length == 0 || !id.All(c => char.IsLetterOrDigit(c) || c == '_') || id is "SHIFR" or "NAME" or "DESCR" or "err")
        {
            throw new FerruleException($"{Payload.Quoted(id)} cannot be an id. A line is id;type;topic;field;write topic;name.");
        }

        var type = columns[1].ToUpperInvariant() switch
        {
            "REAL" or "" => DataType.Real,
            "INTEGER" or "INT" => DataType.Integer,
            "BOOLEAN" or "BOOL" => DataType.Boolean,
            "STRING" or "TEXT" => DataType.String,
            _ => throw new FerruleException($"{Payload.Quoted(columns[1])} is not real, integer, boolean or string."),
        };
        return new(
            id,
            type,
            topic.Length == 0 && writeTopic.Length > 0 ? "" : Topics.Checked(topic, allowsWildcards: true),
            PathOf(columns[3]),
            writeTopic.Length == 0 ? "" : Topics.Checked(writeTopic),
            columns[5]);
    }

    /// <summary>Takes <c>a.b[0]</c> apart, or a JSON pointer, whose names may hold dots.</summary>
    public static string[] PathOf(string field)
    {
        var path = field.StartsWith('/')
            ? Array.ConvertAll(field[1..].Split('/'), name => name.Replace("~1", "/").Replace("~0", "~"))
            : (field.StartsWith("$.", StringComparison.Ordinal) ? field[2..] : field)
                .Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries);
        return path.Length <= MaxDepth ? path : throw new FerruleException($"A field is at most {MaxDepth} levels deep.");
    }
}

/// <summary>Attributes that take their values from topics.</summary>
internal sealed class Subscription : Parameter, IReviewed
{
    private List<AttributeLine> lines = [];

    /// <summary>A new array each time the parameter is enabled.</summary>
    public Reader[] Readers { get; private set; } = [];

    public string[] TimePath { get; private set; } = ["time"];

    public string[] QualityPath { get; private set; } = ["quality"];

    [Setting("MAX_AGE", "Values go stale after, s", Min = 0, Max = 366 * 86400, Live = true, Help = "0 is never.")]
    public double MaxAgeSeconds { get; private set; }

    [Setting("ATTR_LS", "Attributes", Multiline = true,
        Help = "id;type;topic;field;write topic;name on each line. The field is a path in JSON, such as sensors[0].value.")]
    private string AttributeList
    {
        get;
        set
        {
            var ids = new HashSet<string>();
            lines = Topics.ParseList(value, AttributeLine.Columns, columns => ids.Add(columns[0])
                ? AttributeLine.Parse(columns)
                : throw new FerruleException($"There is already an attribute '{columns[0]}'."));
            field = value;
        }
    } = "";

    [Setting("TIME_FLD", "Field of the time", Help = "Looked for beside the value, then at the top. Empty takes the arrival.")]
    private string TimeField { get; set => (TimePath, field) = (AttributeLine.PathOf(value), value); } = "time";

    [Setting("QUAL_FLD", "Field of the quality", Help = "Looked for beside the value, then at the top. Empty takes all as good.")]
    private string QualityField { get; set => (QualityPath, field) = (AttributeLine.PathOf(value), value); } = "quality";

    [Setting(
        "RETAIN", "Retain written values", Live = true, Help = "The broker then gives them to a device that connects later.")]
    private bool RetainsWrites { get; set; }

    public string? Review(in Batch batch)
    {
        string? problem = null;
        foreach (var reader in Readers)
        {
            reader.Age(batch);
            problem ??= reader.Problem;
        }

        return problem;
    }

    protected override void OnEnable() => Readers =
        [.. lines.Select(line => new Reader(this, line, AddTag(line.Id, line.Name, line.Type, line.WriteTopic.Length > 0)))];

    // A command is never buffered: carried out an hour late, it could do harm.
    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        var line = Array.Find(Readers, reader => reader.Tag == tag)?.Line;
        if (line is null || ((BrokerController)Controller).Session is not { } session)
        {
            throw new FerruleException($"{tag.Address} cannot be written: there is no link to the broker.");
        }

        await session.WriteAsync(new Letter(line.WriteTopic, Payload.Of(sample, line.Path), RetainsWrites), cancellation);
        if (line.Topic.Length == 0)
        {
            using var batch = Controller.Publish();
            batch.Set(tag, sample);
        }
    }
}
