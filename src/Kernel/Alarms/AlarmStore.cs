namespace Ferrule.Kernel;

/// <summary>The stored open alarms, history and notes.</summary>
/// <param name="tables">Finds the storage, which may come and go; throws while there is none.</param>
/// <param name="prefix">What the tables' names start with.</param>
internal sealed class AlarmStore(Func<IAlarmTables> tables, string prefix)
{
    public const string OpenSuffix = "_open";

    private readonly StoredTable open = new(prefix + OpenSuffix, "");
    private readonly StoredTable history = new($"{prefix}_history", "");
    private readonly StoredTable notes = new($"{prefix}_notes", "");

    public IEnumerable<Alarm> ReadOpen() => tables().Read(open.Name, TimeRange.All, newestFirst: true).Select(AlarmRows.ToAlarm);

    public IEnumerable<Alarm> ReadHistory(TimeRange range, bool newestFirst) =>
        tables().Read(history.Name, range, newestFirst).Select(AlarmRows.ToAlarm);

    public IEnumerable<OperatorNote> ReadNotes(TimeRange range) =>
        tables().Read(notes.Name, range, newestFirst: true).Select(AlarmRows.ToNote);

    public void Write(IEnumerable<UnsavedAlarm> alarms)
    {
        var changes = new List<RowChange>();
        foreach (var unsaved in alarms)
        {
            var (alarm, isOpen) = unsaved;
            changes.Add(new RowChange(isOpen ? open : history, AlarmRows.ToCells(alarm), IsDeletion: false));
            if (!isOpen && !unsaved.WasNeverStored)
            {
                changes.Add(new RowChange(open, AlarmRows.Key(alarm.Started, alarm.Id), IsDeletion: true));
            }
        }

        tables().Apply(changes);
    }

    public void Write(IEnumerable<OperatorNote> written) =>
        tables().Apply([.. written.Select(note => new RowChange(notes, AlarmRows.ToCells(note), IsDeletion: false))]);

    public void Prune(long before, int most)
    {
        tables().Prune(history.Name, AlarmRows.Finished, before, most);
        tables().Prune(notes.Name, AlarmRows.Time, before, most);
    }
}
