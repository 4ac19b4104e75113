namespace Ferrule.Modules.Mqtt;

/// <summary>The lines of subscriptions, as tag lists and forms see them.</summary>
internal sealed class MqttPointList : PointList
{
    public const string Topic = "Topic";
    public const string Type = "DataType";
    public const string Field = "Field";

    private const string WriteTopic = "WriteTopic";
    private const string Tls = "Tls";

    public override IReadOnlyList<PointColumn> Columns { get; } =
    [
        new(Topic, "Topic") { IsRequired = true, Help = "Such as tank/level." },
        new(Type, "Type") { Default = "real", Choices = "real;integer;boolean;string", Synonyms = ["Type"] },
        new(Field, "Field") { Help = "For JSON, such as readings[0].value." },
        new(WriteTopic, "Write topic") { Help = "Empty is read-only." },
    ];

    public override IReadOnlyList<PointColumn> ConnectionFields { get; } =
    [
        new(Tls, "TLS") { IsSwitch = true, Default = "0", Help = "Usually on port 8883." },
        new("MqttVersion", "MQTT version") { Setting = "VERSION", Default = "5" },
        new("User", "User") { Setting = "USER" },
        new("Password", "Password") { Setting = "PASS" },
    ];

    public override int? DefaultPort => 1883;

    public override bool CanBrowse => true;

    public override string Hint => "Browsing shows retained topics, and those that are published while it listens.";

    public override (string Module, string Address) TransportFor(string endpoint, IReadOnlyDictionary<string, string> fields) =>
        FieldValues.NumberOf(fields.GetValueOrDefault(Tls) ?? "")?.AsBoolean() == true
            ? ("SSL", endpoint)
            : ("Sockets", $"TCP:{endpoint}");

    public override PointRow Check(PointRow row, PointRow? present)
    {
        var cells = Columns.ToDictionary(
            column => column.Id, column => row.Cells.GetValueOrDefault(column.Id) ?? present?[column.Id] ?? "");
        var line = LineOf(row with { Cells = cells });
        var parsed = AttributeLine.Split(line);
        string[] order = [Type, Topic, Field, WriteTopic];
        if (order.Where((column, index) => cells[column] != parsed[index + 1]).FirstOrDefault() is { } split)
        {
            throw new FerruleException($"{split}: {Payload.Quoted(cells[split])} cannot have a semicolon.");
        }

        return RowOf(AttributeLine.ParseTyped(line));
    }

    public override IReadOnlyList<PointRow>? Read(Parameter parameter) =>
        (parameter as Subscription)?.ParseLines().Items.ConvertAll(RowOf);

    public override IEnumerable<(string Setting, string Text)> Write(Parameter parameter, IReadOnlyList<PointRow> points)
    {
        var unplaced = points.ToDictionary(point => point.Id);
        var before = ((Subscription)parameter).AttributeList.ReplaceLineEndings("\n").TrimEnd();
        var lines = new List<string>();
        foreach (var line in before.Length == 0 ? [] : before.Split('\n'))
        {
            lines.Add(unplaced.Remove(line.Split(';')[0].Trim(), out var point) ? LineOf(point) : line);
        }

        lines.AddRange(points.Where(point => unplaced.ContainsKey(point.Id)).Select(LineOf));
        return [(Subscription.ListColumn, string.Join('\n', lines))];
    }

    public override async Task<ConnectionTest> TestAsync(DeviceDraft device, CancellationToken cancellation)
    {
        using var probe = new BrokerProbe(device);
        await probe.LogInAsync(cancellation);
        await probe.LogOutAsync(cancellation);
        return new ConnectionTest(true, "The broker accepts the login.");
    }

    public override async Task<IReadOnlyList<BrowsedItem>> BrowseAsync(
        DeviceDraft device, string folder, CancellationToken cancellation)
    {
        using var probe = new BrokerProbe(device);
        await probe.LogInAsync(cancellation);
        var items = await probe.ListenAsync(cancellation);
        await probe.LogOutAsync(cancellation);
        return items;
    }

    private static string LineOf(PointRow point) =>
        string.Join(';', point.Id, point[Type], point[Topic], point[Field], point[WriteTopic], point.Name);

    private static PointRow RowOf(AttributeLine line) => new(line.Id, line.Name, new Dictionary<string, string>
    {
        [Topic] = line.Topic,
        [Type] = line.TypeText,
        [Field] = line.Path.Text,
        [WriteTopic] = line.WriteTopic,
    });
}
