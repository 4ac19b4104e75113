namespace Ferrule.Modules.OpcUa;

/// <summary>
/// Variables of a server that share a rate and a deadband. Each becomes an attribute, named as the server names it.
/// </summary>
internal sealed class ItemGroup : Parameter
{
    private const string ListColumn = "ND_LS";
    private const int RepeatLookSeconds = 10;

    private static readonly AttributeId[] Traits =
    [
        AttributeId.BrowseName, AttributeId.DisplayName, AttributeId.DataType, AttributeId.ValueRank, AttributeId.AccessLevel,
        AttributeId.Value,
    ];

    private readonly NodeBrowser browser;
    private (long Since, Tag[] Tags)? repeated;

    public ItemGroup() => browser = new NodeBrowser(this);

    /// <summary>A new array each time the parameter is enabled.</summary>
    public RemoteItem[] Items { get; private set; } = [];

    public UaController Server => (UaController)Controller;

    public double Rate =>
        RateMilliseconds > 0 ? RateMilliseconds : Controller.Schedule.Period is > 0 and var period ? period / 1000.0 : 1000;

    protected override long ValuePeriod => 0;

    [Setting(ListColumn, "Nodes", Multiline = true,
        Help = "A variable on each line, such as ns=2;s=Level or nsu=urn:plc;i=1001. The tab Browse adds them.")]
    private string Lines { get; set; } = "";

    [Setting("RATE", "Rate, ms", Min = 0, Max = 3_600_000, Help = "How often the server samples and reports; 0 is the schedule.")]
    private double RateMilliseconds { get; set; }

    [Setting("DEADBAND", "Deadband", Min = 0, Help = "The server passes over smaller changes of a number.")]
    private double Deadband { get; set; }

    [Setting("DEADBAND_PCT", "The deadband is a percentage of the range")]
    private bool IsPercent { get; set; }

    /// <summary>What the server last said of each line, so that links and archives hold while it is away.</summary>
    [Setting("ATTRS", "Attributes", Hidden = true, Live = true)]
    private string Known { get; set; } = "";

    public void AddLines(IEnumerable<string> lines) =>
        SetSetting(ListColumn, string.Join('\n', lines.Except(Split(Lines)).Prepend(Lines.TrimEnd())).TrimStart());

    public ExtensionObject FilterFor(RemoteItem item) => Deadband > 0 && item.Tag?.Type is DataType.Real or DataType.Integer
        ? ExtensionObject.Of(
            new DataChangeFilter(Trigger.StatusValue, IsPercent ? DeadbandType.Percent : DeadbandType.Absolute, Deadband))
        : ExtensionObject.Null;

    /// <summary>Asks the server what the variables are, and gives each a tag that fits.</summary>
    public async Task DescribeAsync(RemoteItem[] items, UaClient client, CancellationToken cancellation)
    {
        Array.ForEach(items, item => item.Node = client.Resolve(item.Address));
        var traits = await client.ReadAsync(
            items.SelectMany(item => Traits.Select(each => new ReadValueId(item.Node, each))), cancellation);
        if (items != Items || !IsEnabled)
        {
            return;
        }

        foreach (var (item, described) in items.Zip(traits.Chunk(Traits.Length)))
        {
            Adopt(item, described);
        }

        var known = string.Join('\n', items.Where(item => item.Tag is not null).Select(item => string.Join(
            '\t', item.Tag!.Id, (int)item.Tag.Type, item.Tag.IsWritable ? 1 : 0, item.Tag.Name, item.Line)));
        if (known != Known)
        {
            Known = known;
            MarkModified();
        }
    }

    /// <summary>Takes the value from each item that the server has refused, and returns the parameter's error.</summary>
    public string? ShowProblems(RemoteItem[] items)
    {
        using var batch = Controller.Publish();
        foreach (var item in items.Where(each => each is { Problem: not null, Tag: not null }))
        {
            batch.SetBad(item.Tag!, Quality.ConfigurationError);
        }

        return Mistakes(Lines)
            .Concat(items.Where(each => each.Problem is not null).Select(each => $"{each.Line}: {each.Problem}."))
            .Select(words => $"12:{words}").FirstOrDefault();
    }

    /// <summary>An archive that expects a value each period, as OpenSCADA's do, would take a steady value for a gap.</summary>
    public void RepeatForArchives(in Batch batch)
    {
        if (repeated is not { } known || Station.Clock.GetElapsedTime(known.Since).TotalSeconds > RepeatLookSeconds)
        {
            repeated = known = (Station.Clock.GetTimestamp(), [.. Items.Select(item => item.Tag).OfType<Tag>().Where(tag =>
                Station.Archives.FindArchive(tag) is { } archive
                    && (archive.GetSetting("FillLast"), archive.GetSetting("SrcMode")) == ("0", "1"))]);
        }

        foreach (var tag in known.Tags)
        {
            batch.Set(tag, tag.Read() with { Time = Math.Max(batch.Time, tag.Read().Time) });
        }
    }

    protected override IEnumerable<string> Check() => Mistakes(Lines);

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == ListColumn && Mistakes(text).FirstOrDefault() is { } mistake)
        {
            throw new FerruleException(mistake);
        }
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        browser.Describe(page);
    }

    protected override void OnEnable()
    {
        var known = Known.Split('\n').Select(row => row.Split('\t', 5)).Where(row => row.Length == 5).ToLookup(row => row[4]);
        RemoteItem[] items = [.. Split(Lines).Distinct().Where(line => RemoteItem.ParseAddress(line) is not null)
            .Select(line => new RemoteItem(line, RemoteItem.ParseAddress(line)!.Value))];
        foreach (var item in items)
        {
            if (known[item.Line].FirstOrDefault() is [var id, var type, var writable, var name, _]
                && Enum.TryParse<DataType>(type, out var parsed) && Enum.IsDefined(parsed))
            {
                item.Tag = AddTag(FreeId(id), name, parsed, writable == "1");
            }
        }

        (Items, repeated) = (items, null);
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        if (Server.Link is not { } link || Array.Find(Items, each => each.Tag == tag) is not { Handle: > 0, Problem: null } item)
        {
            throw new FerruleException($"{tag.Address} cannot be written: the server does not serve it just now.");
        }

        var write = new WriteValue(item.Node, AttributeId.Value, null, new DataValue(item.Encode(sample.Value)));
        var results = (await link.Client.RequestAsync(new WriteRequest([write]), cancellation)).Results;
        if (results is not [var result] || !result.IsGood())
        {
            throw new UaException(results is [var refusal] ? refusal : BadUnknownResponse, "The server refuses the write.");
        }
    }

    private static IEnumerable<string> Split(string text) =>
        text.TrimStart('\uFEFF').Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => line[0] != '#');

    private static IEnumerable<string> Mistakes(string text) => Split(text).Where(line => RemoteItem.ParseAddress(line) is null)
        .Select(line => $"'{PeerText.Printable(line)}' is not a node's id, such as ns=2;s=Level.");

    private void Adopt(RemoteItem item, DataValue[] traits)
    {
        if (Array.ConvertAll(
            traits, each => each.Value.Value) is not [QualifiedName name, var title, NodeId dataType, var rank, byte access, _])
        {
            item.Problem = traits[0].Status.IsBad() ? traits[0].Status.Name() : "It is not a variable";
            return;
        }

        // A type that derives from a built-in one shows that in its value.
        var value = traits[^1].Value;
        var builtIn = dataType.Standard is > 0 and < Ids.Structure ? (BuiltIn)dataType.Standard : value.Type;
        item.Type = value.IsArray || rank is int and >= 0 ? BuiltIn.Null : builtIn;
        (item.Problem, item.HasHistory) = (null, ((AccessLevels)access).HasFlag(AccessLevels.HistoryRead));
        var type = builtIn == BuiltIn.Null && item.Tag is { } earlier ? earlier.Type : item.Type.ToDataType();
        var isWritable = ((AccessLevels)access).HasFlag(AccessLevels.Write);
        if (item.Tag is not { } tag || (tag.Type, tag.IsWritable) != (type, isWritable))
        {
            var id = item.Tag?.Id;
            if (item.Tag is { } unfit)
            {
                RemoveTag(unfit);
            }

            item.Tag = AddTag(id ?? FreeId(name.Name ?? ""), PeerText.Printable($"{title}"), type, isWritable);
            repeated = null;
        }
    }

    private string FreeId(string name)
    {
        var id = string.Concat(name.Take(90).Select(c => char.IsLetterOrDigit(c) ? c : '_').DefaultIfEmpty('_'));
        return Enumerable.Range(0, int.MaxValue).Select(number => number == 0 ? id : $"{id}{number}")
            .First(each => FindTag(each) is null);
    }
}
