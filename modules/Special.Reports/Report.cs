namespace Ferrule.Modules.Reports;

/// <summary>The definition of a report. While it runs, it produces each period's report once that period has ended.</summary>
internal sealed class Report : NamedNode, IKeepsFiles, IFollowsAreas
{
    private const string Formats = "html;csv;xlsx";
    private const int MostCaughtUp = 31;

    // Archivers with a long period store their last value a little after it.
    private const long Settling = 60 * UnixTime.Second;

    private readonly Lock producing = new();
    private Job? job;
    private long lastScheduled;
    private string? failure;

    [Setting("GRP", "Group", Live = true, Help = "Where it is listed, such as Plant/Boiler 1.")]
    public string Heading { get; private set; } = "";

    [Setting("PERIOD", "Period", Choices = "day;week;month;quarter;year")]
    public string PeriodName { get; private set => field = ReportPeriods.Parse(value).Word(); } = "day";

    public ReportPeriod Covers => ReportPeriods.Parse(PeriodName);

    [Setting("COLS", "Columns", Multiline = true, Live = true,
        Help = "A line for each column: tag; aggregate; heading; factor. Only the tag is needed; the aggregate is then Average.")]
    public string Columns { get; private set; } = "";

    [Setting("STEP", "A row for every", Live = true, Help = "Such as 15m, 8h or 1d. Empty gives hours, days or months.")]
    public string Step { get; private set => field = Length(value); } = "";

    [Setting("SHIFT", "Starts after", Help = "6h makes a day run from 06:00 to 06:00.")]
    public string Offset { get; private set => field = Length(value); } = "";

    public TimeZoneInfo Zone => ZoneName.Length == 0 ? Station.History.Zone : TimeText.FindZone(ZoneName);

    public ReportShelf Shelf => new(System.IO.Path.Combine(Station.ResolvePath(((ReportsModule)Parent!).Folder), Id));

    public override string Status => !IsEnabled ? Fault ?? "Produced on demand."
        : failure is not null ? $"Failed: {failure}"
        : $"Produced after each {PeriodName}.";

    protected override bool EnablesAtStart => IsScheduled;

    [Setting("ZONE", "Time zone", Help = "Such as Europe/Berlin. Empty takes the station's.")]
    private string ZoneName { get; set => field = value.Trim().Length == 0 ? "" : TimeText.FindZone(value).Id; } = "";

    [Setting("FORMAT", "Format", Choices = Formats, Live = true)]
    private string Format { get; set; } = "html";

    [Setting("START", "Produce on schedule", Live = true)]
    private bool IsScheduled { get; set; }

    [Setting("SCHEDULE", "Schedule",
        Help = "When to produce the periods that have ended: a cron line or seconds. Empty is at once.")]
    private string When { get; set => field = value.Trim().Length == 0 ? "" : Schedule.Parse(value).ToString(); } = "";

    [Setting("KEEP", "Files to keep", Min = 1, Max = 100_000, Live = true, Help = "Those produced longest ago are deleted.")]
    private int Keep { get; set; } = 1000;

    public bool HoldsHistory => true;

    public void BackUp(IBackup backup) => Shelf.BackUp(backup);

    /// <summary>A report is all or nothing: she has to see the tag of every column.</summary>
    public bool IsVisibleTo(Caller caller)
    {
        var view = Station.Catalogue.For(caller);
        return !Check().Any() && ReportColumn.ParseAll(Columns) is { Count: > 0 } columns && columns.TrueForAll(IsVisible);

        bool IsVisible(ReportColumn column) => view.Find(column.Tag) is not null
            || (Station.Archives.Values.Find(column.Tag) is { } archive && Station.Access.Sees(caller, archive));
    }

    public XElement ToXml() => new(
        "report",
        new XAttribute("id", Id),
        new XAttribute("name", Title),
        new XAttribute("group", Heading),
        new XAttribute("period", PeriodName),
        new XAttribute("format", Format),
        new XAttribute("scheduled", IsEnabled),
        new XAttribute("status", Status),
        Description);

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/files", "Reports");
        page.Add(new CommandField("/files/produce", "Produce", request => Produce(request.Argument("at"), "", request.Caller))
        {
            Arguments = [Field.Of("at", "A time in the period", () => "NOW")],
            Concurrent = true,
        });
        page.Add(new TableField<ReportFile>("/files/list", "Kept", Shelf.List)
            .Column("from", "From", file => TimeText.Format(file.From, Zone))
            .Column("produced", "Produced", file => TimeText.Format(file.Produced, Zone))
            .Column("file", "File", file => file.Name));
    }

    protected override IEnumerable<string> Check()
    {
        try
        {
            ReportColumn.ParseAll(Columns);
            return [];
        }
        catch (FerruleException error)
        {
            return [error.Message];
        }
    }

    protected override void OnSettingChanging(string column, string text)
    {
        if (column == "COLS")
        {
            ReportColumn.ParseAll(text);
        }
    }

    protected override void OnSettingChanged(string column)
    {
        if (column == "START" && Parent is ActiveNode { IsEnabled: true })
        {
            (IsScheduled ? Enable : (Action)Disable)();
        }
    }

    protected override void OnEnable()
    {
        Covers.Around(Station.Clock.Now(), Offset, Zone);
        (failure, lastScheduled) = (null, 0);
        job = Station.Scheduler.Start(Path, Schedule.Parse(When.Length == 0 ? "60" : When), CatchUp);
    }

    protected override void OnDisable() => job?.Dispose();

    private static string Length(string text)
    {
        text = text.Trim();
        _ = text.Length == 0 ? default : Period.Parse(text);
        return text;
    }

    /// <summary>Produces the periods that have ended since the last whole report, or the latest if there is none.</summary>
    private void CatchUp(Tick tick)
    {
        try
        {
            var end = Covers.Around(Station.Clock.Now() - (When.Length == 0 ? Settling : 0), Offset, Zone).From;
            if (end == lastScheduled)
            {
                return;
            }

            var whole = Shelf.List().Where(file => file.Produced >= file.To).Select(file => (file.From, file.To)).ToHashSet();
            var earliest = whole.Count == 0 ? end : whole.Min().From;
            var due = new Stack<(long From, long To)>();
            for (var period = Covers.Around(end - 1, Offset, Zone); !whole.Contains(period) && due.Count < MostCaughtUp;)
            {
                due.Push(period);
                if (period.From <= earliest)
                {
                    break;
                }

                period = Covers.Around(period.From - 1, Offset, Zone);
            }

            foreach (var period in due)
            {
                Produce(period, Format, Caller.Automatic(this), tick.Cancellation);
            }

            (failure, lastScheduled) = (null, end);
        }
        catch (Exception error) when (error is FerruleException or IOException or UnauthorizedAccessException)
        {
            // The scheduler reports it, and the next run tries again.
            failure = error.Message;
            throw;
        }
    }

    private ReportFile Produce(string at, string format, Caller caller) =>
        Produce(PeriodAt(at), FormatOr(format), caller, CancellationToken.None);

    private ReportFile Produce((long From, long To) period, string format, Caller caller, CancellationToken cancellation)
    {
        lock (producing)
        {
            var table = new ReportTable(this, period, caller, cancellation);
            return Shelf.Add(new ReportFile(Id, period.From, period.To, table.Produced, format), table.Render(format), Keep);
        }
    }

    private (long From, long To) PeriodAt(string at) =>
        Covers.Around(Station.History.ParseTime(at.Length == 0 ? "NOW" : at, Zone), Offset, Zone);

    private string FormatOr(string wanted) => wanted.Length == 0 ? Format
        : Formats.Split(';').Contains(wanted) ? wanted
        : throw new FerruleException("A report's format is html, csv or xlsx.");

    [Service("set", "/serv/produce", Writes = true)]
    private void ProduceAndKeep(Request request) =>
        request.Xml.ReplaceNodes(Produce(request["at"], request["format"], request.Caller).ToXml(this));

    [Service("get", "/serv/produce", FollowsAreas = true)]
    private void ProduceAndSend(Request request)
    {
        var (period, format) = (PeriodAt(request["at"]), FormatOr(request["format"]));
        var table = new ReportTable(this, period, request.Caller, CancellationToken.None);
        request["file"] = new ReportFile(Id, period.From, period.To, table.Produced, format).Name;
        request.Text = Convert.ToBase64String(table.Render(format));
    }

    [Service("get", "/serv/file", FollowsAreas = true)]
    private void Send(Request request) => request.Text = Convert.ToBase64String(Shelf.Read(request["file"]));
}
