namespace Ferrule.Modules.Mqtt;

/// <summary>Attributes that take their values from topics.</summary>
internal sealed class Subscription : Parameter, IReportsFaults
{
    public const string ListColumn = "ATTR_LS";

    private const string TimeColumn = "TIME_FLD";
    private const string QualityColumn = "QUAL_FLD";

    private Dictionary<Tag, AttributeLine> linesByTag = [];
    private string? listError;

    /// <summary>A new array each time the parameter is enabled.</summary>
    public TagReader[] Readers { get; private set; } = [];

    public FieldPath TimePath { get; private set; } = FieldPathParser.Parse("time");

    public FieldPath QualityPath { get; private set; } = FieldPathParser.Parse("quality");

    [Setting("MAX_AGE", "Values go stale after, s", Min = 0, Max = 366 * 86400, Live = true, Help = "0 is never.")]
    public double MaxAgeSeconds { get; private set; }

    [Setting(ListColumn, "Attributes", Multiline = true,
        Help = "id;type;topic;field;write topic;name on each line. The field is a path in JSON, such as sensors[0].value or "
        + "values[?(@.id=='T1')].v. A type may have the device's words, as in boolean(0=OFF,1=ON).")]
    public string AttributeList { get; private set; } = "";

    protected override TimeSpan MaxAge => TimeSpan.FromSeconds(MaxAgeSeconds);

    [Setting(TimeColumn, "Field of the time", Help = "Looked for beside the value, then at the top. Empty takes the arrival.")]
    private string TimeField { get => TimePath.Text; set => TimePath = FieldPathParser.Parse(value); }

    [Setting(
        QualityColumn, "Field of the quality", Help = "Looked for beside the value, then at the top. Empty takes all as good.")]
    private string QualityField { get => QualityPath.Text; set => QualityPath = FieldPathParser.Parse(value); }

    [Setting("RETAIN", "Retain written values", Live = true,
        Help = "The broker then gives them to a device that connects later. A command is never retained.")]
    private bool RetainsWrites { get; set; }

    public LineList<AttributeLine> ParseLines() => Parse(AttributeList, line => new AttributeLine(line));

    public string? FindFault() => listError ?? Array.Find(Readers, reader => reader.TimeFault is not null)?.TimeFault;

    protected override IEnumerable<string> Check() => ParseLines().Errors;

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == ListColumn)
        {
            Parse(text, AttributeLine.ParseTyped).ThrowIfAnyIsBad();
        }
        else if (column is TimeColumn or QualityColumn)
        {
            FieldPathParser.CheckTyped(FieldPathParser.Parse(text));
        }
    }

    protected override void OnEnable()
    {
        var lines = ParseLines();
        listError = lines.ErrorText;
        Readers =
            [.. lines.Items.Select(line => new TagReader(this, line, AddTag(line.Id, line.Name, line.Type, line.IsWritable)))];
        linesByTag = Readers.ToDictionary(reader => reader.Tag, reader => reader.Line);
    }

    protected override bool Ages(Tag tag) => linesByTag.GetValueOrDefault(tag) is { Topic.Length: > 0 };

    // A write is never buffered: carried out an hour late, it could do harm.
    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        if (!linesByTag.TryGetValue(tag, out var line) || ((BrokerController)Controller).Connection is not { } connection)
        {
            throw new FerruleException($"{tag.Address} cannot be written: there is no link to the broker.");
        }

        var content = PayloadWriter.Written(sample, line.Path, line.Words);
        await connection.WriteAsync(line.WriteTopic, content, RetainsWrites, tag.IsCommand, cancellation);
        if (line.Topic.Length == 0)
        {
            using var batch = connection.Session.Publish();
            batch.Set(tag, sample.Value, sample.Quality);
        }
    }

    private static LineList<AttributeLine> Parse(string list, Func<string, AttributeLine> parseLine)
    {
        var ids = new HashSet<string>();
        return new LineList<AttributeLine>(list, text =>
        {
            var line = parseLine(text);
            return ids.Add(line.Id) ? line : throw new FerruleException($"There is already an attribute '{line.Id}'.");
        });
    }
}
