namespace Ferrule.Modules.WebApi;

internal enum ControllerState
{
    Up,
    Down,
    Stopped,
    Disabled,
}

internal sealed record ControllerHealth(string Address, string Name, string Path, ControllerState State, string Status);

internal sealed record JobHealth(string Name, string Schedule, long Runs, long Overruns, double LastMs, double LongestMs);

internal sealed record ArchiverHealth(
    string Address, string Name, string Path, string Kind, bool Running, bool Healthy, long Lost, string Status);

/// <summary>How the station is doing at one moment.</summary>
internal sealed record Overview(DateTime Time, ControllerHealth[] Controllers, JobHealth[] Jobs, ArchiverHealth[] Archivers)
{
    public static Overview Of(Station station) => new(
        Reading.Moment(station.Clock.Now()),
        [.. station.Acquisition.Controllers.Select(Describe)],
        [.. station.Scheduler.Jobs.Select(Describe)],
        ArchiversOf(station));

    /// <summary>
    /// A user who is confined to her areas gets their controllers, without a status that could name other tags.
    /// </summary>
    public static Overview For(Station station, Caller caller)
    {
        if (!station.Access.IsConfined(caller))
        {
            return Of(station);
        }

        var visible = station.Acquisition.Controllers.Where(controller => station.Access.Sees(caller, controller));
        return new(Reading.Moment(station.Clock.Now()), [.. visible.Select(each => Describe(each) with { Status = "" })], [], []);
    }

    public static ArchiverHealth[] ArchiversOf(Station station) =>
    [
        .. station.Archives.ValueArchivers.Select(each => Describe(each, "values")),
        .. station.Archives.MessageArchivers.Select(each => Describe(each, "messages")),
    ];

    private static ControllerHealth Describe(Controller controller)
    {
        var status = controller.Status.Split(':', 2);
        var state = controller switch
        {
            { Fault: not null } => ControllerState.Down,
            { IsEnabled: false } => ControllerState.Disabled,
            { IsRunning: false } => status[^1] == "Stopped." ? ControllerState.Stopped : ControllerState.Down,
            _ => status[0] == "0" ? ControllerState.Up : ControllerState.Down,
        };
        return new(controller.Address, controller.Title, controller.Path, state, status[^1]);
    }

    private static JobHealth Describe(Job job) => new(
        job.Name, job.Schedule.ToString()!, job.Runs, job.Overruns,
        job.LastDuration.TotalMilliseconds, job.MaxDuration.TotalMilliseconds);

    private static ArchiverHealth Describe(Archiver archiver, string kind) => new(
        archiver.ArchiverId, archiver.Title, archiver.Path, kind,
        archiver.IsEnabled, archiver.IsHealthy, archiver.Dropped, archiver.Status);
}
