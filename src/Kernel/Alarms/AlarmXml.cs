namespace Ferrule.Kernel;

/// <summary>Alarms as the service requests carry them. Times are in microseconds, and what is absent is left out.</summary>
public static class AlarmXml
{
    /// <summary>The alarm as an element <c>el</c>, whose content is its text.</summary>
    public static XElement ToXml(this Alarm alarm)
    {
        var xml = new XElement("el", alarm.Text);
        foreach (var (name, value) in alarm.Fields().Where(field => field.Value is not (null or "")))
        {
            xml.SetAttributeValue(name, value);
        }

        return xml;
    }

    /// <summary>Reads what <see cref="ToXml"/> wrote.</summary>
    /// <exception cref="FerruleException">The element is not an alarm.</exception>
    public static Alarm Parse(XElement xml)
    {
        var started = Time("started") ?? throw new FerruleException("An alarm needs the time at which it started.");
        return new Alarm(Text("source"), started, AlarmText.ParseSeverity(Text("severity")), AlarmText.Storable(xml.Value))
        {
            Id = Request.Number(xml, "id"),
            Number = AlarmText.ParseNumber(Text("number")),
            Group = Text("group"),
            Tag = Text("tag"),
            Value = Text("value"),
            Raised = Time("raised") ?? started,
            Repeats = AlarmText.ParseNumber(Text("repeats")),
            Finished = Time("finished"),
            Acknowledged = Signed("ack"),
            Shelving = Signed("shelf"),
            ShelvedUntil = Time("shelvedUntil"),
        };

        string Text(string name) => AlarmText.Storable((string?)xml.Attribute(name) ?? "");

        long? Time(string name) => xml.Attribute(name) is null ? null : Math.Clamp(Request.Number(xml, name), 0, UnixTime.Max);

        Signature? Signed(string prefix) =>
            Time($"{prefix}Time") is { } time ? new Signature(Text($"{prefix}User"), time, Text($"{prefix}Comment")) : null;
    }

    /// <summary>All but the text, under the names that requests and procedures see.</summary>
    internal static (string Name, object? Value)[] Fields(this Alarm alarm) =>
    [
        ("id", alarm.Id), ("source", alarm.Source), ("number", (long)alarm.Number), ("severity", (long)alarm.Severity),
        ("group", alarm.Group), ("tag", alarm.Tag), ("value", alarm.Value), ("repeats", (long)alarm.Repeats),
        ("started", alarm.Started), ("raised", alarm.Raised), ("finished", alarm.Finished),
        ("ackTime", alarm.Acknowledged?.Time), ("ackUser", alarm.Acknowledged?.User ?? ""),
        ("ackComment", alarm.Acknowledged?.Comment ?? ""),
        ("shelfTime", alarm.Shelving?.Time), ("shelfUser", alarm.Shelving?.User ?? ""),
        ("shelfComment", alarm.Shelving?.Comment ?? ""),
        ("shelvedUntil", alarm.ShelvedUntil),
    ];
}
