namespace Ferrule.Modules.LogicLev;

/// <summary>A parameter that has the attributes of another, wherever that is, and passes writes on to it.</summary>
internal sealed class Reflection : Parameter
{
    private const string NoSourceCode = "10:";
    private static readonly string[] StandardIds = ["SHIFR", "NAME", "DESCR", "err"];

    private readonly Lock following = new();
    private volatile Mirror[] mirrors = [];
    private volatile Parameter? source;
    private long followedVersion;

    protected override bool IsInMemory => true;

    [Setting("PSRC", "Source", Suggestions = nameof(SourceChoices), Help = "A parameter: Module.controller.parameter.")]
    private string SourceAddress { get; set; } = "";

    /// <summary>Brings the attributes in line with the source's. While that is away, they stay and have no value.</summary>
    public void Follow()
    {
        if (followedVersion == Station.Acquisition.Version)
        {
            return;
        }

        lock (following)
        {
            if (IsEnabled)
            {
                Match();
            }
        }
    }

    public void Publish(in Batch batch)
    {
        foreach (var mirror in mirrors)
        {
            // The catalogue can change these at any time.
            mirror.Tag.IsCommand = mirror.Original.IsCommand;
            mirror.Tag.IsScaled = mirror.Original.IsScaled;
            mirror.Tag.Choices = mirror.Original.Choices;
            batch.Set(mirror.Tag, mirror.Link.Read() with { Time = batch.Time });
        }

        var error = source is { IsRemoved: false } found
            ? found.Status
            : $"{NoSourceCode}There is no parameter '{SourceAddress}'.";
        ReportError(batch, error);
    }

    protected override void OnEnable()
    {
        lock (following)
        {
            mirrors = [];
            Match();
        }

        if (source == this)
        {
            throw new FerruleException("A parameter cannot reflect itself.");
        }
    }

    protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation) =>
        Array.Find(mirrors, mirror => mirror.Tag == tag)?.Link.WriteAsync(sample, cancellation)
            ?? base.WriteAsync(tag, sample, cancellation);

    private static bool Fits(Mirror mirror, Tag original) =>
        (mirror.Tag.RawType, mirror.Tag.IsWritable) == (original.Type, original.IsWritable);

    private void Match()
    {
        followedVersion = Station.Acquisition.Version;
        source = Station.Acquisition.FindParameter(SourceAddress);
        if (source is not { IsEnabled: true } found)
        {
            return;
        }

        var wanted = found.Tags.Where(tag => !StandardIds.Contains(tag.Id)).ToList();
        var kept = mirrors.Where(mirror => found.FindTag(mirror.Tag.Id) is { } original && Fits(mirror, original))
            .ToDictionary(mirror => mirror.Tag.Id);
        foreach (var gone in mirrors.Where(mirror => !kept.ContainsKey(mirror.Tag.Id)))
        {
            RemoveTag(gone.Tag);
        }

        mirrors = [.. wanted.Select(original => kept.TryGetValue(original.Id, out var known)
            ? known with { Original = original }
            : AddMirror(original))];
    }

    private Mirror AddMirror(Tag original)
    {
        var tag = AddTag(original.Id, original.Name, original.Type, original.IsWritable);
        tag.Choices = original.Choices;
        tag.IsMultiline = original.IsMultiline;
        return new Mirror(tag, original, PortLink.ToAttribute(this, original.Address));
    }

    private IEnumerable<Choice> SourceChoices() => Station.Acquisition.Browse(SourceAddress, tags: false);

    private sealed record Mirror(Tag Tag, Tag Original, PortLink Link);
}
