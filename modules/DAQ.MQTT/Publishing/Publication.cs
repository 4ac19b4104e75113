namespace Ferrule.Modules.Mqtt;

/// <summary>Tags of the station that are published when they change.</summary>
internal sealed class Publication : Parameter, IReportsFaults
{
    private const string ListColumn = "TAGS";

    private volatile Watch? watch;

    [Setting(ListColumn, "Tags", Multiline = true,
        Help = "tag;topic on each line. Without a topic, it is the tag's address or alias with slashes for dots.")]
    private string TagList { get; set; } = "";

    [Setting("PREFIX", "Start of each topic", Help = "Such as plant/north.")]
    private string Prefix { get; set => field = value.Length == 0 ? "" : Topics.Checked(value); } = "";

    [Setting("RETAIN", "Retain", Live = true, Help = "The broker gives the latest values to readers that connect later.")]
    private bool Retains { get; set; } = true;

    [Setting("DEADBAND", "Deadband", Min = 0, Help = "A number is published once it has moved by more than this.")]
    private double Deadband { get; set; }

    [Setting("EVERY", "Publish unchanged values", Help = "Each new reading, so that readers can tell that it is current.")]
    private bool PublishesUnchanged { get; set; }

    /// <summary>Has the next look publish every tag, changed or not.</summary>
    public void PublishAllAgain()
    {
        var options = new SubscriptionOptions(TimeSpan.FromSeconds(1)) { Deadband = Deadband, EverySample = PublishesUnchanged };
        var start = Prefix.Length == 0 ? "" : $"{Prefix.TrimEnd('/')}/";
        var lines = Parse(TagList);
        watch = new Watch(
            Station.Catalogue.Subscribe(lines.Items.Select(line => line.Name), options),
            [.. lines.Items.Select(line => start + line.Topic)],
            lines.ErrorText);
    }

    /// <summary>The present values that have changed. A late sample goes only to history, so it is never among them.</summary>
    public IEnumerable<OutgoingMessage> TakeChanges()
    {
        var watched = watch!;

        // A tag that has never had a value has no time either.
        return watched.Tags.Poll().Select(change => new OutgoingMessage(
            watched.Topics[change.Index],
            PayloadWriter.Published(change.Sample.Time > 0 ? change.Sample : change.Sample with { Time = Station.Clock.Now() }),
            Retains));
    }

    public string? FindFault()
    {
        var watched = watch!;
        var missing = watched.Tags.Items.FirstOrDefault(item => !item.Exists);
        return watched.ListError ?? (missing is null ? null : $"There is no tag '{missing.Name}'.");
    }

    protected override IEnumerable<string> Check() => Parse(TagList).Errors;

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == ListColumn)
        {
            Parse(text).ThrowIfAnyIsBad();
        }
    }

    protected override void OnEnable() => PublishAllAgain();

    private static LineList<(string Name, string Topic)> Parse(string list) => new(list, line =>
        line.Split(';', 2, StringSplitOptions.TrimEntries) switch
        {
            ["", ..] => throw new FerruleException("It names no tag."),
            [var name, { Length: > 0 } topic] => (name, Topics.Checked(topic)),
            var columns => (columns[0], Topics.Checked(columns[0].Replace('.', '/'))),
        });

    private sealed record Watch(TagSubscription Tags, string[] Topics, string? ListError);
}
