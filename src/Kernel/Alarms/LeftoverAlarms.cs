namespace Ferrule.Kernel;

/// <summary>
/// Finishes the alarms that procedures raised before a restart and have not raised since. A procedure starts afresh with the
/// station: it raises its alarm again if the cause has lasted, but says nothing if the cause has gone.
/// </summary>
internal sealed class LeftoverAlarms(Node owner, AlarmBoard board) : NodeExtension
{
    /// <summary>Since when the controller of each such alarm has been running with its link up.</summary>
    private Dictionary<string, long> healthySince = [];

    [Setting("RenewSeconds", "Wait for procedures' alarms after a start, s", Min = 0, Live = true,
        Help = "An alarm from before a restart finishes if its controller runs this long without raising it. 0 is never.")]
    private int RenewSeconds { get; set; } = 300;

    private Station Station => owner.Station;

    public void FinishOverdue(long time)
    {
        var now = Station.Clock.GetTimestamp();
        var leftovers = RenewSeconds == 0 ? [] : board.Leftovers();
        if (leftovers.Length == 0 && healthySince.Count == 0)
        {
            return;
        }

        healthySince = leftovers.Where(IsBeingComputed)
            .ToDictionary(source => source, source => healthySince.GetValueOrDefault(source, now));
        foreach (var (source, since) in healthySince)
        {
            if (Station.Clock.GetElapsedTime(since, now).TotalSeconds >= RenewSeconds && board.IsLeftover(source))
            {
                Station.Messages.Post(
                    new Message(time, source, (int)Severity.Info, "The alarm has not been raised again since the start."));
            }
        }
    }

    // A controller on a cron line may not have had its turn yet.
    private bool IsBeingComputed(string source) =>
        source.Split(':') is [['a', 'l', .. var module], var rest, ..]
        && Station.Acquisition.FindParameter($"{module}.{rest}") is { IsEnabled: true, Controller: var controller }
        && controller is { IsRunning: true, IsStandby: false, Link.Fault: null, Schedule.Period: > 0 and var period }
        && period <= RenewSeconds * UnixTime.Second / 2;
}
