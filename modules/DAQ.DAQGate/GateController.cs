using Ferrule.Modules.Gate;

[assembly: FerruleModule<GateDriver>]

namespace Ferrule.Modules.Gate;

internal sealed class GateDriver() : Driver("DAQGate", "Gates to other stations")
{
    protected override Controller CreateController() => new GateController();
}

/// <summary>
/// Mirrors parameters and messages of other stations. A parameter that several have is read from the first that answers.
/// </summary>
internal sealed class GateController : Controller
{
    private const string LinkLost = "10:None of the parameter's stations answers.";

    public GateController() => AddParameterType<Mirror>("std", "Mirror", "DAQGatePrm_");

    /// <summary>The stations in order of preference; none while the controller is stopped.</summary>
    public FarStation[] Stations { get; private set; } = [];

    [Setting("TM_REST_DT", "History to fetch, h", Min = 0, Max = 8760,
        Help = "How far back missed values and messages are fetched after a start or an outage; 0 is not at all.")]
    public double HistoryHours { get; set; } = 1;

    [Setting("GATH_MESS_LEV", "Lowest level of message", Min = -1, Max = 7, Help = "-1 takes no messages and no alarms.")]
    public int MessageLevel { get; set; } = 1;

    [Setting("ALLOW_DEL_PA", "Remove what has gone", Live = true,
        Help = "Delete the parameters and attributes that their stations no longer have.")]
    public bool RemovesMissing { get; set; }

    [Setting("TM_REST", "Pause after losing a station, s", Min = 0, Max = 86400, Live = true)]
    public int RestSeconds { get; set; } = 10;

    [Setting("TM_REST_MAX", "Longest pause, s", Min = 0, Max = 86400, Live = true,
        Help = "The pause doubles with each further failure, up to this. It spares a line that others need too.")]
    public int LongestRestSeconds { get; set; }

    /// <summary>The sources, each as the ids of a module, a controller and any parameters.</summary>
    public string[][] Sources => Array.ConvertAll(Lines(SourceList), line => line.Replace(".*", "").Split('.'));

    public string[] StationIds => Lines(StationList);

    /// <summary>The earliest time for which missed history is fetched.</summary>
    public long Horizon => Station.Clock.Now() - UnixTime.FromSeconds(HistoryHours * 3600);

    protected override JobKind PollKind => JobKind.Blocking;

    protected override bool PollsOnDemand => true;

    protected override string StatusDetail => string.Join(' ', Stations.Select(station => station.Status));

    [Setting("STATIONS", "Stations", Multiline = true, Help = "The id of an external host on each line.")]
    private string StationList { get; set; } = "";

    [Setting("CNTRPRM", "What to mirror", Multiline = true,
        Help = "Module.controller or Module.controller.parameter on each line.")]
    private string SourceList { get; set; } = "";

    [Setting("SYNCPER", "Look for changes every, s", Min = 0, Max = 86400, Live = true,
        Help = "How often the stations are asked which parameters they have; 0 is only on connecting.")]
    private int SyncSeconds { get; set; }

    protected override IEnumerable<string> Check() =>
        Lines(StationList).Where(id => !Station.Transports.Hosts.Ids.Contains(id.Split('.')[0]))
            .Select(id => $"STATIONS: there is no external host '{id}' for the system.")
            .Concat(
                Lines(SourceList).Where(line => !line.Contains('.')).Select(line => $"CNTRPRM: '{line}' names no controller."))
            .Concat(Lines(StationList).Length == 0 ? ["STATIONS is empty."] : []);

    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/stations", "Stations");
        page.Add(new TableField<FarStation>("/stations/table", "Stations", () => Stations) { Key = "id" }
            .Column("id", "Station", station => station.Id)
            .Column("state", "State", station => station.State)
            .Column("answered", "Last upload", station => UnixTime.ToMoment(station.AnsweredAt ?? 0))
            .Column("backlog", "Backlog, s", station => station.BacklogSeconds)
            .Column("clock", "Its clock is ahead by, s", station => $"{station.FarClock.AheadSeconds}")
            .Column("pause", "Pause left, s", station => (long)station.Pause.TotalSeconds));
        page.Add(new CommandField("/stations/upload", "Upload now", _ => UploadNow()) { Concurrent = true });
    }

    protected override void OnStart()
    {
        if (Check().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }

        Stations = [.. StationIds.Select(id => new FarStation(this, id, Sources))];
    }

    protected override void OnStop()
    {
        Array.ForEach(Stations, station => station.ClearAlarm());
        Stations = [];
    }

    protected override ValueTask PollAsync(Tick tick)
    {
        var stations = Stations;
        var unread = EnabledParameters.Cast<Mirror>().ToHashSet();
        foreach (var station in stations.Where(each => each.Pause == TimeSpan.Zero))
        {
            try
            {
                Upload(station, unread, tick);
                station.NoteSuccess();
            }
            catch (Exception error) when (error is IOException or FerruleException)
            {
                station.NoteFailure(error.Message, raiseAlarm: stations.Length > 1);
            }
        }

        if (Array.Exists(stations, station => station.IsUp))
        {
            ReportLinkRestored();
        }
        else
        {
            ReportLinkLost(StatusDetail);
        }

        foreach (var mirror in unread)
        {
            mirror.Lose(
                Array.Exists(stations, each => each.IsUp && mirror.IsAt(each)) ? "10:Its station no longer has it." : LinkLost);
        }

        return default;
    }

    /// <summary>Reads those of the unread mirrors that a station has, and takes them off the set.</summary>
    private void Upload(FarStation station, HashSet<Mirror> unread, Tick tick)
    {
        station.CompareClocks(tick.Cancellation);
        var read = SurveyAndRead(station, unread, tick.Cancellation);
        if (station.HasChanged)
        {
            // At once, since the next poll may be an hour away.
            read = SurveyAndRead(station, unread, tick.Cancellation);
        }

        station.FetchMessages(tick.Cancellation);

        // An upload that is rarely due goes on until it is whole, for up to half the time to the next.
        var deadline = (tick.Time + Schedule.Next(tick.Time, Station.Clock.LocalTimeZone)) / 2;
        while (read.FindAll(mirror => mirror.Backlog > 0) is { Count: > 0 } behind && Station.Clock.Now() < deadline
            && station.Read([.. behind], tick.Cancellation).Count == behind.Count)
        {
            tick.Cancellation.ThrowIfCancellationRequested();
        }

        unread.ExceptWith(read);
    }

    private List<Mirror> SurveyAndRead(FarStation station, HashSet<Mirror> unread, CancellationToken cancellation)
    {
        if (station.NeedsSurvey(SyncSeconds))
        {
            MirrorTree.Follow(this, station, station.Survey(cancellation));
            unread.UnionWith(EnabledParameters.Cast<Mirror>().Where(mirror => mirror.Source is null));
        }

        return station.Read([.. unread.Where(mirror => mirror.IsAt(station))], cancellation);
    }

    private void UploadNow()
    {
        if (!IsRunning)
        {
            throw new FerruleException("The gate is stopped.");
        }

        Array.ForEach(Stations, station => station.EndPause());
        _ = PollSoonAsync();
    }

    [Service("load", "/serv/carried", Writes = true)]
    private void LoadCarried(Request request) => new CarriedArchive(this, request).Load();

    private static string[] Lines(string text) =>
        [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => line[0] != '#')];
}
