namespace Ferrule.Kernel;

/// <summary>Alarms and notes as rows. Every table has the key (time, id), which is also the order they are read in.</summary>
internal static class AlarmRows
{
    public const string Time = "TM";
    public const string Id = "ID";
    public const string Finished = "FINISHED";

    private const int Version = 1;

    public static Cell[] Key(long time, long id) =>
        [Cell.Integer(Time, time) with { IsKey = true }, Cell.Integer(Id, id) with { IsKey = true }];

    public static Cell[] ToCells(Alarm alarm) =>
    [
        .. Key(alarm.Started, alarm.Id),
        Cell.Integer("VER", Version),
        Text("SOURCE", alarm.Source),
        Cell.Integer("SEVERITY", (int)alarm.Severity),
        Text("MESSAGE", alarm.Text),
        Cell.Integer("NUM", alarm.Number),
        Text("GRP", alarm.Group),
        Text("TAG", alarm.Tag),
        Text("VAL", alarm.Value),
        Cell.Integer("RAISED", alarm.Raised),
        Cell.Integer("REPEATS", alarm.Repeats),
        Cell.Integer(Finished, alarm.Finished ?? -1),
        .. Signed("ACK", alarm.Acknowledged),
        .. Signed("SHELF", alarm.Shelving),
        Cell.Integer("SHELF_UNTIL", alarm.ShelvedUntil ?? -1),
    ];

    public static Cell[] ToCells(OperatorNote note) =>
    [
        .. Key(note.Time, note.Id),
        Cell.Integer("VER", Version),
        Text("USR", note.User),
        Text("MESSAGE", note.Text),
        Cell.Integer("ALARM", note.AlarmId),
    ];

    public static Alarm ToAlarm(Row row) =>
        new(Readable(row)["SOURCE"] ?? "", row.Integer(Time), SeverityOf(row), row["MESSAGE"] ?? "")
        {
            Id = row.Integer(Id),
            Number = (int)row.Integer("NUM"),
            Group = row["GRP"] ?? "",
            Tag = row["TAG"] ?? "",
            Value = row["VAL"] ?? "",
            Raised = row.Integer("RAISED"),
            Repeats = (int)row.Integer("REPEATS"),
            Finished = Moment(row, Finished),
            Acknowledged = ToSignature(row, "ACK"),
            Shelving = ToSignature(row, "SHELF"),
            ShelvedUntil = Moment(row, "SHELF_UNTIL"),
        };

    public static OperatorNote ToNote(Row row) =>
        new(Readable(row).Integer(Id), row.Integer(Time), row["USR"] ?? "", row["MESSAGE"] ?? "", row.Integer("ALARM"));

    private static Row Readable(Row row) =>
        row.Integer("VER") <= Version ? row : throw new FerruleException("The stored alarms were written by a newer release.");

    private static Severity SeverityOf(Row row) => (Severity)Math.Clamp(row.Integer("SEVERITY"), 1, 7);

    private static Cell Text(string column, string text) => new(column, AlarmText.Storable(text));

    private static Cell[] Signed(string prefix, Signature? signature) =>
    [
        Cell.Integer($"{prefix}_TM", signature?.Time ?? -1),
        Text($"{prefix}_USR", signature?.User ?? ""),
        Text($"{prefix}_COMMENT", signature?.Comment ?? ""),
    ];

    private static long? Moment(Row row, string column) =>
        row[column] is not null && row.Integer(column) is >= 0 and var time ? time : null;

    private static Signature? ToSignature(Row row, string prefix) =>
        Moment(row, $"{prefix}_TM") is { } time
            ? new Signature(row[$"{prefix}_USR"] ?? "", time, row[$"{prefix}_COMMENT"] ?? "")
            : null;
}
