namespace Ferrule.Kernel;

/// <summary>The names with which a message is written as XML; the subsystem's differ from an archiver's.</summary>
internal sealed record MessageForm(string Element, string Seconds, string Microseconds);

/// <summary>OpenSCADA's requests for messages.</summary>
internal static class MessageServices
{
    public static readonly MessageForm ListForm = new("el", "time", "utime");
    public static readonly MessageForm ArchiverForm = new("it", "tm", "tmu");

    /// <summary>Answers with the messages of a range or, if the level is negative, the alarms of it that are active.</summary>
    public static void Get(Station station, Request request, MessageFilter filter, string archiver)
    {
        var range = Range(station, request, "tm_grnd", "tm");
        var archive = station.Archives.Messages;
        filter = archive.FilterFor(request.Caller, filter);
        var found = request.Number("lev") < 0
            ? [.. archive.ActiveAlarms(filter).Where(alarm => range.Contains(alarm.Time))]
            : archive.Read(range, filter, archiver);
        Reply(request, found, range, ListForm);
    }

    /// <summary>Whole seconds, both included. An open end stops before the current second, which is still being filled.</summary>
    public static TimeRange Range(Station station, Request request, string from, string to)
    {
        var last = request.Number(to) is not 0 and var given ? given : (station.Clock.Now() / UnixTime.Second) - 1;
        return new TimeRange(FromSeconds(request.Number(from)), FromSeconds(last) + UnixTime.Second - 1);
    }

    public static void Reply(Request request, IReadOnlyList<Message> messages, TimeRange range, MessageForm form)
    {
        var isCut = messages.Count == MessageArchive.MaxRead;
        request.Xml.SetAttributeValue("tm", (isCut ? messages[^1].Time : range.To) / UnixTime.Second);
        request.Xml.ReplaceNodes(messages.Select(message => new XElement(
            form.Element,
            new XAttribute(form.Seconds, message.Time / UnixTime.Second),
            new XAttribute(form.Microseconds, message.Time % UnixTime.Second),
            new XAttribute("cat", message.Category),
            new XAttribute("lev", message.Level),
            message.Text)));
        if (isCut)
        {
            request.Warn($"These are the first {MessageArchive.MaxRead} messages. Ask again from tm for the rest.");
        }
    }

    public static List<Message> Parse(XElement list, MessageForm form) => [.. list.Elements().Select(item => new Message(
        FromSeconds(Request.Number(item, form.Seconds))
            + Math.Clamp(Request.Number(item, form.Microseconds), 0, UnixTime.Second - 1),
        (string?)item.Attribute("cat") ?? "",
        Level(item),
        item.Value))];

    /// <summary>Takes a client's messages off its request.</summary>
    public static List<Message> Parse(Request request, MessageForm form)
    {
        var messages = Parse(request.Xml, form);
        if (messages.Exists(message => message.Category.StartsWith(MessageLog.AuditCategory, StringComparison.Ordinal)))
        {
            throw new FerruleException("Only the station writes audit messages.");
        }

        request.AuditDetail = $"with {messages.Count} messages";
        request.Xml.RemoveNodes();
        return messages;
    }

    /// <summary>Posts a client's messages and stores them, with their alarms, before the client is answered.</summary>
    public static void Post(Station station, Request request, params List<Message> messages)
    {
        messages.ForEach(station.Messages.Post);
        var stores = station.Archives.Messages.Running.Select(archiver => (Action)archiver.Flush);
        foreach (var store in stores.Append(station.ActiveAlarms.Flush))
        {
            try
            {
                store();
            }
            catch (Exception error)
            {
                station.Archives.LogIfUnexpected(error);

                // A refusal would make the client post them again.
                request.Warn($"The messages have been taken, but wait in memory to be stored: {error.Message}");
            }
        }
    }

    /// <summary>Current OpenSCADA releases also write two-digit levels, whose first digit is the severity.</summary>
    public static int Level(XElement item)
    {
        var level = (int)Math.Clamp(Request.Number(item, "lev"), -79, 79);
        return Math.Abs(level) >= 10 ? level / 10 : Math.Clamp(level, -7, 7);
    }

    private static long FromSeconds(long seconds) => Math.Clamp(seconds, 0, UnixTime.Max / UnixTime.Second) * UnixTime.Second;
}
