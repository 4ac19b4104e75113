using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The command <c>history</c>.</summary>
internal static class HistoryCommand
{
    public static Command Create()
    {
        const string timeHelp = "a date and time (2026-03-01T08:00, local unless it ends in Z or an offset), "
            + "a time ago (-90s, -15m, -8h, -2d) or a relative time (NOW, DAY-1D+7H).";
        var source = new Argument<string>("source") { Description = "A tag's address or alias, or the id of an archive." };
        var from = new Option<string>("--from") { Description = $"The start: {timeHelp}", DefaultValueFactory = _ => "-1m" };
        var to = new Option<string>("--to") { Description = "The end.", DefaultValueFactory = _ => "now" };
        var period = new Option<double>("--period") { Description = "Seconds between values, if longer than the archive's own." };
        var archiver = new Option<string>("--archiver") { Description = "The archiver to read, such as FSArch.1s." };
        var command = new Command("history", "Print recorded values.") { source, from, to, period, archiver };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var name = parsed.GetRequiredValue(source);
            var (start, end) = (ParseTime(parsed.GetRequiredValue(from)), ParseTime(parsed.GetRequiredValue(to)));
            var tag = Target.CanOnlyBeAlias(name) ? await Target.FindAliasAsync(remote, name, cancellation) : Target.Parse(name);
            var request = Remote.Request("get", tag is null ? $"/Archive/va_{name}" : $"{tag.Node}/a_{tag.Tag}", "/serv/val");
            request.SetAttributeValue("tm_grnd", start);
            request.SetAttributeValue("tm", end);
            request.SetAttributeValue("per", UnixTime.FromSeconds(parsed.GetValue(period)));
            request.SetAttributeValue("arch", parsed.GetValue(archiver));
            request.SetAttributeValue("real_prec", 15);
            Print(ToReadings(name, await remote.AskAsync(request, cancellation)), parsed.GetValue(CommandLine.Json));
            return ExitCode.Done;
        });
    }

    private static IEnumerable<Reading> ToReadings(string name, XElement reply)
    {
        var first = (long?)reply.Attribute("tm_grnd") ?? 0;
        var step = (long?)reply.Attribute("per") ?? 0;
        var type = (DataType)(((int?)reply.Attribute("vtp") ?? 0) & 7);
        return reply.Value.Split('\n').SkipLast(1).Select((line, index) =>
            Reading.Of(name, line.Replace("%0A", "\n"), type, first + (index * step)));
    }

    private static void Print(IEnumerable<Reading> readings, bool asJson)
    {
        if (asJson)
        {
            Terminal.WriteJson(new JsonArray([.. readings.Select(reading => reading.ToJson())]));
        }
        else
        {
            Terminal.WriteTable(readings.Select(reading => new[] { Terminal.Time(reading.Time!.Value), reading.Text }));
        }
    }

    private static long ParseTime(string text)
    {
        try
        {
            // To the service, 0 means that no time is given.
            return Math.Max(
                1, TimeText.Parse(text.StartsWith('-') ? $"NOW{text}" : text, TimeProvider.System.Now(), TimeZoneInfo.Local));
        }
        catch (TextException mistake)
        {
            throw new UsageException($"'{text}' is not a time such as 2026-03-01T08:00, -15m or DAY-1D+7H. {mistake.Reason}");
        }
    }
}
