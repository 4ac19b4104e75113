namespace Ferrule.Modules.Mqtt;

/// <summary>A message on its way to the broker.</summary>
internal sealed record Letter(string Topic, byte[] Content, bool IsRetained);

/// <summary>Tags of the station that are published when they change.</summary>
internal sealed class Publication : Parameter, IReviewed
{
    private List<(string Name, string Topic)> lines = [];
    private volatile Watch? watch;

    [Setting("TAGS", "Tags", Multiline = true,
        Help = "tag;topic on each line. Without a topic, it is the tag's address or alias with slashes for dots.")]
    private string TagList
    {
        get;
        set
        {
            lines = Topics.ParseList(value, 2, columns => columns[0].Length > 0
                ? (columns[0], Topics.Checked(columns[1].Length > 0 ? columns[1] : columns[0].Replace('.', '/')))
                : throw new FerruleException("It names no tag."));
            field = value;
        }
    } = "";

    [Setting("PREFIX", "Start of each topic", Help = "Such as plant/north.")]
    private string Prefix { get; set => field = value.Length == 0 ? "" : Topics.Checked(value); } = "";

    [Setting("RETAIN", "Retain", Live = true, Help = "The broker gives the latest values to readers that connect later.")]
    private bool Retains { get; set; } = true;

    [Setting("DEADBAND", "Deadband", Min = 0, Help = "A number is published once it has moved by more than this.")]
    private double Deadband { get; set; }

    [Setting("EVERY", "Publish unchanged values", Help = "Each new reading, so that readers can tell that it is current.")]
    private bool PublishesUnchanged { get; set; }

    /// <summary>Has the next look publish every tag.</summary>
    public void BeginAnew()
    {
        var options = new SubscriptionOptions(TimeSpan.FromSeconds(1)) { Deadband = Deadband, EverySample = PublishesUnchanged };
        var start = Prefix.Length == 0 ? "" : $"{Prefix.TrimEnd('/')}/";
        var listed = lines;
        watch = new(
            Station.Catalogue.Subscribe(listed.Select(line => line.Name), options),
            [.. listed.Select(line => start + line.Topic)]);
    }

    public IEnumerable<Letter> TakeChanges()
    {
        var (tags, topics) = watch!;

        // A tag that has never had a value has no time either.
        return tags.Poll().Select(change => new Letter(
            topics[change.Index],
            Payload.Of(change.Sample.Time > 0 ? change.Sample : change.Sample with { Time = Station.Clock.Now() }),
            Retains));
    }

    public string? Review(in Batch batch) => watch?.Missing is { } name ? $"12:There is no tag '{name}'." : null;

    /// <summary>Apart from <see cref="Review"/>, since a look-up must not run under a batch's lock.</summary>
    public void FindMissing()
    {
        var watched = watch!;
        watched.Missing = watched.Tags.Items.FirstOrDefault(item => !item.Exists)?.Name;
    }

    protected override void OnEnable() => BeginAnew();

    private sealed record Watch(TagSubscription Tags, string[] Topics)
    {
        public string? Missing { get; set; }
    }
}
