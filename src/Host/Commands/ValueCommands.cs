using System.CommandLine;
using System.Text.Json.Nodes;

namespace Ferrule.Host;

/// <summary>The commands <c>get</c>, <c>set</c> and <c>watch</c>.</summary>
internal static class ValueCommands
{
    public static Command Get()
    {
        var targets = Targets();
        return Remote.Command(
            new Command("get", "Print tags or fields. Exits with 5 if a tag has no value.") { targets },
            async (remote, parsed, cancellation) =>
        {
            var named = await Target.ResolveAsync(remote, parsed.GetRequiredValue(targets), cancellation);
            var readings = await ReadAsync(remote, named, cancellation);
            if (parsed.GetValue(CommandLine.Json))
            {
                Terminal.WriteJson(new JsonArray([.. readings.Select(reading => reading.ToJson())]));
            }
            else if (readings is [var only])
            {
                Console.Out.WriteLine(string.Join('\n', only.Shown.Split('\n').Select(Terminal.OneLine)));
            }
            else
            {
                Terminal.WriteTable(readings.Select(reading => new[] { reading.Name, reading.Shown }));
            }

            return readings.TrueForAll(reading => reading.HasValue) ? ExitCode.Done : ExitCode.NoValue;
        });
    }

    public static Command Set()
    {
        var name = new Argument<string>("target") { Description = Target.Help };
        var value = new Argument<string>("value") { Description = "The new value." };
        var save = new Option<bool>("--save") { Description = "Also save the node, so that a changed field outlasts a restart." };
        var confirm = new Option<bool>("--confirm") { Description = "Confirm the write, for a tag that asks for it." };
        var reason = new Option<string>("--reason") { Description = "Why the tag is written. The audit keeps it." };
        var sign = new Option<bool>("--ask-password") { Description = "Ask for your password, for a tag that needs it again." };
        var command = new Command("set", "Write a tag or change a field. Succeeds only if the device has accepted it.")
        {
            name, value, save, confirm, reason, sign,
        };
        return Remote.Command(command, async (remote, parsed, cancellation) =>
        {
            var target = (await Target.ResolveAsync(remote, [parsed.GetRequiredValue(name)], cancellation))[0];
            var request =
                Remote.Request("set", target.Node, target.Field ?? $"/val/{target.Tag}", parsed.GetRequiredValue(value));
            request.SetAttributeValue("confirm", parsed.GetValue(confirm) ? 1 : null);
            request.SetAttributeValue("reason", parsed.GetValue(reason));
            if (target.Field is null && parsed.GetValue(sign))
            {
                request.SetAttributeValue("password", Terminal.ReadSecret("Your password: "));
            }

            await remote.AskAsync(request, cancellation);
            if (parsed.GetValue(save))
            {
                await SaveAsync(remote, target, cancellation);
            }

            if (parsed.GetValue(CommandLine.Json))
            {
                Terminal.WriteJson(new JsonObject { ["name"] = target.Text, ["written"] = true });
            }

            return ExitCode.Done;
        });
    }

    public static Command Watch()
    {
        var targets = Targets();
        var every = new Option<double>("--every") { Description = "Seconds between looks.", DefaultValueFactory = _ => 0.5 };
        var count = new Option<int?>("--count") { Description = "Stop after this many lines." };
        var command = new Command("watch", "Print tags or fields whenever they change, until Ctrl+C.") { targets, every, count };
        return Remote.Command(command, async (remote, parsed, cancellation) => await WatchAsync(
            remote,
            await Target.ResolveAsync(remote, parsed.GetRequiredValue(targets), cancellation),
            parsed.GetValue(every) is >= 0.01 and <= 3600 and var seconds
                ? seconds
                : throw new UsageException("--every is from 0.01 to 3600."),
            parsed.GetValue(count) ?? long.MaxValue,
            parsed.GetValue(CommandLine.Json),
            cancellation));
    }

    /// <summary>A bare refusal would read as if the value had not been written.</summary>
    private static async Task SaveAsync(Remote remote, Target target, CancellationToken cancellation)
    {
        try
        {
            await remote.AskAsync(Remote.Request("save", target.Node, "/obj"), cancellation);
        }
        catch (FerruleException error) when (error is not UnreachableStationException)
        {
            throw new FerruleException($"The value is written, but the node is not saved. {error.Message}", error);
        }
    }

    private static Argument<string[]> Targets() => new("targets") { Description = Target.Help, Arity = ArgumentArity.OneOrMore };

    private static async Task<int> WatchAsync(
        Remote remote, List<Target> targets, double seconds, long lines, bool asJson, CancellationToken cancellation)
    {
        var shown = new Dictionary<string, string>();
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(seconds));
        do
        {
            List<Reading> readings;
            try
            {
                readings = await ReadAsync(remote, targets, cancellation);
            }
            catch (UnreachableStationException) when (shown.Count > 0)
            {
                // The last value must not stand as if it were current.
                readings = targets.ConvertAll(each =>
                    Reading.Of(each.Text, "", DataType.String, TimeProvider.System.Now(), Quality.NotConnected));
            }

            foreach (var reading in readings.Where(each => shown.GetValueOrDefault(each.Name) != each.Shown))
            {
                shown[reading.Name] = reading.Shown;
                if (lines-- > 0)
                {
                    Print(reading, asJson);
                }
            }
        }
        while (lines > 0 && await timer.WaitForNextTickAsync(cancellation));
        return ExitCode.Done;
    }

    private static void Print(Reading reading, bool asJson)
    {
        if (asJson)
        {
            Terminal.WriteJson(reading.ToJson());
        }
        else
        {
            Terminal.WriteTable([[Terminal.Time(reading.Time ?? TimeProvider.System.Now()), reading.Name, reading.Shown]]);
        }
    }

    private static async Task<List<Reading>> ReadAsync(Remote remote, List<Target> targets, CancellationToken cancellation)
    {
        var requests = targets.SelectMany(each =>
            each.Field is null ? Reading.Requests(each.Node) : [Remote.Request("get", each.Node, each.Field)]);
        var replies = new Queue<XElement>(await remote.SendAllAsync(requests, cancellation));
        return targets.ConvertAll(target =>
        {
            if (target.Field is not null)
            {
                return Reading.Of(target.Text, FieldText(Remote.Succeeded(replies.Dequeue())), DataType.String, null);
            }

            var found = Reading.FromReplies(replies.Dequeue(), replies.Dequeue()).FirstOrDefault(each => each.Name == target.Tag);
            return (found ?? throw new FerruleException($"There is no tag {target.Text}.")) with { Name = target.Text };
        });
    }

    /// <summary>A field's text, a list's items a line each, or a table's rows.</summary>
    private static string FieldText(XElement reply)
    {
        var columns = reply.Elements("list")
            .Select(column => column.Elements().Select(cell => cell.Value).Prepend((string?)column.Attribute("id") ?? ""));
        var lines = reply.Element("list") is null
            ? reply.Elements().Select(item => (string?)item.Attribute("id") ?? item.Value)
            : columns.Aggregate((left, right) => left.Zip(right, (first, second) => $"{first} | {second}"));
        return reply.HasElements ? string.Join('\n', lines) : reply.Value;
    }
}
