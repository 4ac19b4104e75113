namespace Ferrule.Kernel;

/// <summary>The methods of <c>SYS.Archive</c> and of value archives.</summary>
internal static class ArchiveMethods
{
    public static ScriptValue? Call(ArchiveSubsystem archives, string method, ScriptArguments arguments)
    {
        if (method == "messPut")
        {
            SystemMethods.Post(
                archives.Station, arguments.Frame, arguments.Time(0), arguments.Text(2), arguments.Int32(3), arguments.Text(4));
            return true;
        }

        return method switch
        {
            "messGet" => Messages(archives.Messages, arguments),
            "query" => ScriptQuery.Run(archives.Station.History, arguments),
            _ => (ScriptValue?)null,
        };
    }

    /// <summary>Here times are in microseconds.</summary>
    public static ScriptValue? Call(ValueArchive archive, string method, ScriptArguments arguments)
    {
        long Time() =>
            arguments.Integer(0) != 0
                ? ScriptArguments.Moment(0, arguments.Integer(0))
                : archive.GetRange(arguments.Text(2))?.To ?? 0;

        switch (method)
        {
            case "getVal":
                var period = archive.GetPeriod(arguments.Text(2));
                var sample = archive.ReadAt(
                    arguments[1].IsTrue ? UnixTime.Floor(Time() + period - 1, period) : Time(), arguments.Text(2));
                arguments.Write(0, sample.Time);
                return ScriptValue.FromSample(sample).ConvertTo(archive.Type);
            case "setVal":
                arguments.Frame.Demand(archive);
                archive.Write([arguments[1].ConvertTo(archive.Type).ToSample(Time())], arguments.Text(2));
                return true;
        }

        return method switch
        {
            "begin" => archive.GetRange(arguments.Text(0))?.From ?? 0,
            "end" => archive.GetRange(arguments.Text(0))?.To ?? 0,
            "period" => archive.GetPeriod(arguments.Text(0)),
            "archivatorList" =>
                ScriptArray.OfTexts(archive.Recordings.Select(each => each.Archiver?.ArchiverId).OfType<string>()),
            _ => (ScriptValue?)null,
        };
    }

    // A negative level asks for the alarms that are active.
    private static ScriptArray Messages(MessageArchive archive, ScriptArguments arguments)
    {
        var range = new TimeRange(
            ScriptArguments.Moment(arguments.Integer(0), 0), ScriptArguments.Moment(arguments.Integer(1), UnixTime.Second - 1));
        var filter = archive.FilterFor(arguments.Frame.Caller, new MessageFilter(arguments.Text(2), arguments.Int32(3)));
        var found = arguments.Int32(3) < 0
            ? [.. archive.ActiveAlarms(filter).Where(alarm => range.Contains(alarm.Time))]
            : archive.Read(range, filter, arguments.Text(4));
        return new(found.Select(message => (ScriptValue)new ScriptObject
        {
            ["tm"] = message.Time / UnixTime.Second,
            ["utm"] = message.Time % UnixTime.Second,
            ["categ"] = ScriptValue.FromText(message.Category),
            ["level"] = message.Level,
            ["mess"] = ScriptValue.FromText(message.Text),
        }))
        {
            ["tm"] = (found.Count == MessageArchive.MaxRead ? found[^1].Time : range.To) / UnixTime.Second,
        };
    }
}
