using Ferrule.Modules.Gate;

[assembly: FerruleModule<GateDriver>]

namespace Ferrule.Modules.Gate;

internal sealed class GateDriver() : Driver("DAQGate", "Other stations")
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

    /// <summary>The earliest time for which missed history is fetched.</summary>
    public long Horizon => Station.Clock.Now() - UnixTime.FromSeconds(HistoryHours * 3600);

    protected override JobKind PollKind => JobKind.Blocking;

    protected override string StatusDetail => string.Join(' ', Stations.Select(station => station.Status));

    [Setting("STATIONS", "Stations", Multiline = true, Help = "The id of an external host on each line.")]
    private string StationList { get; set; } = "";

    [Setting("CNTRPRM", "What to mirror", Multiline = true,
        Help = "Module.controller or Module.controller.parameter on each line.")]
    private string SourceList { get; set; } = "";

    [Setting("TM_REST", "Pause after losing a station, s", Min = 0, Max = 86400, Live = true)]
    private int RestSeconds { get; set; } = 10;

    [Setting("SYNCPER", "Look for changes every, s", Min = 0, Max = 86400, Live = true,
        Help = "How often the stations are asked which parameters they have; 0 is only on connecting.")]
    private int SyncSeconds { get; set; }

    protected override IEnumerable<string> Check() =>
        Lines(StationList).Where(id => !Station.Transports.Hosts.Ids.Contains(id.Split('.')[0]))
            .Select(id => $"STATIONS: there is no external host '{id}' for the system.")
            .Concat(
                Lines(SourceList).Where(line => !line.Contains('.')).Select(line => $"CNTRPRM: '{line}' names no controller."))
            .Concat(Lines(StationList).Length == 0 ? ["STATIONS is empty."] : []);

    protected override void OnStart()
    {
        if (Check().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }

        var sources = Array.ConvertAll(Lines(SourceList), line => line.Replace(".*", "").Split('.'));
        Stations = [.. Lines(StationList).Select(id => new FarStation(this, id, sources))];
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
        foreach (var station in stations.Where(each => each.IsDue(RestSeconds)))
        {
            try
            {
                if (station.NeedsSurvey(SyncSeconds))
                {
                    MirrorTree.Follow(this, station, station.Survey(tick.Cancellation));
                    unread.UnionWith(EnabledParameters.Cast<Mirror>().Where(mirror => mirror.Source is null));
                }

                station.Read([.. unread.Where(mirror => mirror.IsAt(station))], tick.Cancellation)
                    .ForEach(each => unread.Remove(each));
                station.FetchMessages(tick.Cancellation);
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

    private static string[] Lines(string text) =>
        [.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Where(line => line[0] != '#')];
}
