namespace Ferrule.Modules.OpcUa;

/// <summary>Variables of a server that share a rate and a deadband. Each becomes an attribute.</summary>
internal sealed class ItemGroup : Parameter
{
    public const string ListColumn = "ND_LS";

    private const int LongestId = 90;

    private readonly NodeBrowser browser;

    /// <summary>Guards the making of tags, which the link may be doing while a user enables the parameter anew.</summary>
    private readonly Lock tagChanges = new();
    private bool hasNewTags;

    public ItemGroup() => browser = new NodeBrowser(this);

    /// <summary>A new array each time the parameter is enabled.</summary>
    public RemoteItem[] Items { get; private set; } = [];

    public UaController Server => (UaController)Controller;

    /// <summary>The milliseconds between samples.</summary>
    public double Rate
    {
        get
        {
            if (RateMilliseconds > 0)
            {
                return RateMilliseconds;
            }

            return Controller.Schedule.Period > 0 ? Controller.Schedule.Period / 1000.0 : 1000;
        }
    }

    public double AbsoluteDeadband => IsPercent ? 0 : Deadband;

    /// <summary>What the server is asked to apply to numbers.</summary>
    public ExtensionObject Filter => Deadband > 0
        ? ExtensionObject.Of(
            new DataChangeFilter(Trigger.StatusValue, IsPercent ? DeadbandType.Percent : DeadbandType.Absolute, Deadband))
        : ExtensionObject.Null;

    [Setting(ListColumn, "Nodes", Multiline = true,
        Help = "A variable on each line, such as ns=2;s=Level, or a part of one, such as ns=2;s=Motors[1].Speed. "
            + "The tab Browse adds them.")]
    public string Lines { get; private set; } = "";

    /// <summary>What the server last said of each line, so that links and archives hold while it is away.</summary>
    [Setting("ATTRS", "Attributes", Hidden = true, Live = true)]
    public string Known { get; private set; } = "";

    protected override long ValuePeriod => 0;

    [Setting("RATE", "Rate, ms", Min = 0, Max = 3_600_000, Help = "How often the server samples and reports; 0 is the schedule.")]
    private double RateMilliseconds { get; set; }

    [Setting("DEADBAND", "Deadband", Min = 0, Help = "Smaller changes of a number are passed over.")]
    private double Deadband { get; set; }

    [Setting("DEADBAND_PCT", "The deadband is a percentage of the range")]
    private bool IsPercent { get; set; }

    public void AddLines(IEnumerable<string> addresses)
    {
        var added = addresses.Except(ItemLine.ReadAll(Lines).Select(line => line.Address));
        SetSetting(ListColumn, string.Join('\n', added.Prepend(Lines.TrimEnd())).TrimStart());
    }

    /// <summary>Gives an item a tag that fits its variable, unless it has one. A type in its line goes before this one.</summary>
    public void FitTag(RemoteItem item, ItemSource source, DataType type)
    {
        var wanted = item.Line.Type ?? type;
        var isWritable = source.Target is not null;
        var present = item.Tag;
        if (present?.RawType == wanted && present.IsWritable == isWritable)
        {
            return;
        }

        lock (tagChanges)
        {
            if (item.IsDropped)
            {
                return;
            }

            if (present is not null)
            {
                RemoveTag(present);
            }

            var name = item.Line.Id.Length > 0 ? item.Line.Name : source.Title;
            item.Tag = AddTag(present?.Id ?? FreeId(string.Concat(source.Name.Take(LongestId))), name, wanted, isWritable);
            hasNewTags = true;
        }
    }

    /// <summary>Notes the tags that <see cref="FitTag"/> has made in the parameter's row.</summary>
    public void RememberTags()
    {
        string known;
        lock (tagChanges)
        {
            if (!hasNewTags)
            {
                return;
            }

            hasNewTags = false;
            var knownTags =
                from item in Items
                let tag = item.Tag
                where tag is not null
                select new KnownTag(tag.Id, tag.RawType, tag.IsWritable, tag.Name, item.Line.Text);
            known = string.Join('\n', knownTags);
        }

        if (known != Known)
        {
            Known = known;
            MarkModified();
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
        lock (tagChanges)
        {
            var known = KnownTag.ReadAll(Known);
            RemoteItem[] items = [.. ItemLine.ReadAll(Lines).Select(line => new RemoteItem(line))];

            // The ids that the user has chosen go first.
            foreach (var item in items.Where(each => each.Line.Mistake is null).OrderBy(each => each.Line.Id.Length == 0))
            {
                item.Tag = AddStoredTag(item.Line, known.GetValueOrDefault(item.Line.Text));
            }

            Items = items;
        }
    }

    protected override void OnDisable()
    {
        lock (tagChanges)
        {
            Array.ForEach(Items, item => item.IsDropped = true);
        }
    }

    protected override async ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
    {
        if (Array.Find(Items, each => each.Tag == tag)?.Feed is not { Source.Target: { } target } feed)
        {
            throw new FerruleException($"{tag.Address} cannot be written: the server does not serve it just now.");
        }

        await ItemWriter.WriteAsync(feed, target, sample.Value, cancellation);
    }

    private static IEnumerable<string> Mistakes(string text)
    {
        var lines = ItemLine.ReadAll(text).ToList();
        var repeated = lines.Where(line => line.Id.Length > 0).CountBy(line => line.Id).Where(each => each.Value > 1);
        return lines.Select(line => line.Mistake).OfType<string>()
            .Concat(repeated.Select(each => $"Several lines have the id '{PeerText.Printable(each.Key)}'."));
    }

    private Tag? AddStoredTag(ItemLine line, KnownTag? known)
    {
        if (line.Id.Length > 0)
        {
            return AddTag(FreeId(line.Id), line.Name, line.Type ?? known?.Type ?? DataType.Real, known?.IsWritable ?? false);
        }

        return known is null ? null : AddTag(FreeId(known.Id), known.Name, known.Type, known.IsWritable);
    }

    private string FreeId(string name)
    {
        var id = string.Concat(name.Select(c => char.IsLetterOrDigit(c) ? c : '_').DefaultIfEmpty('_'));
        return Enumerable.Range(0, int.MaxValue).Select(number => number == 0 ? id : $"{id}{number}")
            .First(each => FindTag(each) is null);
    }
}
