using System.Text;

namespace Ferrule.Kernel;

/// <summary>The methods of <c>SYS</c> itself.</summary>
internal static class SystemMethods
{
    // As in OpenSCADA, one call sleeps no longer.
    private const double LongestSleep = 5;

    private static readonly string[] MessageMethods =
        ["messDebug", "messInfo", "messNote", "messWarning", "messErr", "messCrit", "messAlert", "messEmerg"];

    public static ScriptValue? Call(Station station, string method, ScriptArguments arguments) => method switch
    {
        "XMLNode" => new ScriptXml(arguments.Bytes(0)),
        "cntrReq" => Control(station, arguments),
        "strFromCharCode" => FromCodes(arguments),
        "strEncode" =>
            ScriptValue.FromBytes(TextCodecs.Encode(arguments.Bytes(0), arguments.Bytes(1, "Bin"), arguments.Bytes(2))),
        "strDecode" =>
            ScriptValue.FromBytes(TextCodecs.Decode(arguments.Bytes(0), arguments.Bytes(1, "Bin"), arguments.Bytes(2))),
        "strCodeConv" => ScriptValue.FromBytes(TextCodecs.Recode(arguments.Bytes(0), arguments.Bytes(1), arguments.Bytes(2))),
        "message" =>
            Post(station, arguments.Frame, station.Clock.Now(), arguments.Text(0), arguments.Int32(1), arguments.Text(2)),
        "system" => Commands.Run(station, arguments.Text(0), arguments[1].IsTrue, arguments.Frame),
        "fileRead" or "fileWrite" or "fileRemove" => ProjectFiles.Call(station, method, arguments),
        _ when Array.IndexOf(MessageMethods, method) is >= 0 and var level =>
            Post(station, arguments.Frame, station.Clock.Now(), arguments.Text(0), level, arguments.Text(1)),
        _ => Time(station.Clock, method, arguments),
    };

    /// <summary>Writes a message. One below the station's level is dropped, unless it raises or clears an alarm.</summary>
    public static ScriptValue Post(Station station, Frame frame, long time, string category, int level, string text)
    {
        if (category.StartsWith(MessageLog.AuditCategory, StringComparison.Ordinal))
        {
            throw new FerruleException("Only the station writes audit messages.");
        }

        var message = new Message(time, category, Level(level), text);
        frame.DemandToPost(station, category, message.Level);
        if (message.Level < 0 || message.Level >= (int)station.Messages.Threshold || station.Archives.Messages.HasAlarm(category))
        {
            station.Messages.Post(message);
        }

        return 0;
    }

    private static int Level(int given) => MessageServices.Level(new XElement("el", new XAttribute("lev", given)));

    private static ScriptValue FromCodes(ScriptArguments arguments)
    {
        var bytes = new StringBuilder(arguments.Count);
        foreach (var code in arguments.From(0))
        {
            bytes.Append((char)(byte)code.AsInteger());
        }

        return ScriptValue.FromBytes(bytes.ToString());
    }

    private static ScriptValue Control(Station station, ScriptArguments arguments)
    {
        if (arguments[0].Object is not ScriptXml xml)
        {
            return ScriptValue.FromBytes("1:The request is not an XMLNode.");
        }

        var request = xml.ToElement();
        if (arguments.Text(1) is { Length: > 0 } host)
        {
            request.SetAttributeValue("reforwardHost", host);
        }

        station.Control.Execute(request, arguments.Frame.Caller);
        xml.Load(request);
        return ScriptValue.FromBytes("0");
    }

    private static ScriptValue? Time(TimeProvider clock, string method, ScriptArguments arguments)
    {
        var now = clock.Now();
        var zone = method.Contains("gm", StringComparison.Ordinal) ? TimeZoneInfo.Utc : clock.LocalTimeZone;
        switch (method)
        {
            case "time":
                return arguments.SplitTime(now, microseconds: 0);
            case "sleep":
                arguments.Frame.Sleep(Math.Min(arguments.Real(0) + (arguments.Real(1) / 1e9), LongestSleep));
                return 0;
            case "localtime" or "gmtime":
                CalendarText.Split(arguments.Integer(0), zone, arguments, first: 1);
                return 0;
            case "cron":
                var from = arguments.Integer(1) == 0 ? now : ScriptArguments.Moment(arguments.Integer(1), 0);
                return Schedule.Parse(arguments.Text(0)).Next(from, zone) / UnixTime.Second;
        }

        return method switch
        {
            "utime" => now,
            "mtime" => now / 1000,
            "mktime" or "timegm" => CalendarText.Join(zone, arguments),
            "strftime" or "strftimegm" =>
                ScriptValue.FromBytes(
                    CalendarText.Format(arguments.Integer(0), arguments.Bytes(1, CalendarText.DefaultFormat), zone)),
            "strptime" or "strptimegm" =>
                CalendarText.Parse(arguments.Bytes(0), arguments.Bytes(1, CalendarText.DefaultFormat), zone),
            _ => (ScriptValue?)null,
        };
    }
}
