namespace Ferrule.Client;

// Alarms. Each change returns the alarms that it changed.
public sealed partial class StationClient
{
    /// <summary>The alarms that are active, unacknowledged or shelved, newest first.</summary>
    public IAsyncEnumerable<Alarm> ReadAlarmsAsync(AlarmFilter? filter = null, CancellationToken cancellation = default) =>
        PagesAsync<Alarm>("alarms", filter?.Query ?? [], cancellation);

    /// <summary>The alarms that started in a range, newest first.</summary>
    public IAsyncEnumerable<Alarm> ReadAlarmHistoryAsync(
        StationTime from, StationTime to, AlarmFilter? filter = null, CancellationToken cancellation = default) =>
        PagesAsync<Alarm>("alarms/history", [("from", from), ("to", to), .. filter?.Query ?? []], cancellation);

    /// <summary>Acknowledges alarms.</summary>
    public Task<IReadOnlyList<Alarm>> AcknowledgeAsync(
        IEnumerable<long> ids, string comment = "", CancellationToken cancellation = default) =>
        ChangeAlarmsAsync("acknowledge", new { ids = ids.ToArray(), comment }, cancellation);

    /// <summary>Shelves alarms for a while.</summary>
    public Task<IReadOnlyList<Alarm>> ShelveAsync(
        IEnumerable<long> ids, TimeSpan duration, string comment = "", CancellationToken cancellation = default) =>
        ChangeAlarmsAsync("shelve", new { ids = ids.ToArray(), minutes = duration.TotalMinutes, comment }, cancellation);

    /// <summary>Takes alarms off the shelf.</summary>
    public Task<IReadOnlyList<Alarm>> UnshelveAsync(IEnumerable<long> ids, CancellationToken cancellation = default) =>
        ChangeAlarmsAsync("unshelve", new { ids = ids.ToArray() }, cancellation);

    private Task<IReadOnlyList<Alarm>> ChangeAlarmsAsync(string action, object body, CancellationToken cancellation) =>
        link.ReadAsync<IReadOnlyList<Alarm>>(Call.Change($"alarms/{action}", body), cancellation);
}
