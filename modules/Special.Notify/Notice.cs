namespace Ferrule.Modules.Notify;

/// <summary>A change of an alarm that is to be told, and when it was queued.</summary>
internal sealed record Notice(AlarmEvent Event, Alarm Alarm, long Queued)
{
    public string Headline => $"{Event} [{Alarm.Severity}] {OneLine(Alarm.Text)}";

    public static string OneLine(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) || c is '\u2028' or '\u2029' ? ' ' : c));

    public static string Utc(long time) => TimeText.Format(time, TimeZoneInfo.Utc);
}

/// <summary>What one request or e-mail carries.</summary>
/// <param name="Station">The station's name.</param>
/// <param name="Notices">The changes, oldest first.</param>
/// <param name="Lost">How many earlier ones will never be told.</param>
internal sealed record Delivery(string Station, IReadOnlyList<Notice> Notices, long Lost)
{
    private const int MaxSummary = 150;

    public string Summary
    {
        get
        {
            var text = $"{Notice.OneLine(Station)}: {Notices.MaxBy(each => each.Alarm.Severity)?.Headline}";
            var shown = string.Concat(text.EnumerateRunes().Take(MaxSummary));
            var more = Notices.Count > 1 ? $" (and {Notices.Count - 1} more)" : "";
            return $"{shown}{(shown.Length < text.Length ? "…" : "")}{more}";
        }
    }
}
