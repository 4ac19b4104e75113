using static Ferrule.Tests.Access.WorksStation;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Access;

/// <summary>
/// Every action through every door, for each role inside and outside its area. OPC UA has the same in its own suite.
/// </summary>
public sealed class MatrixTests
{
    private WorksStation works = null!;
    private int serial;

    private delegate Task<bool> Attempt(string user, string tag);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Each_role_may_do_what_it_adds_and_no_more(bool confines)
    {
        using var station = new WorksStation(confines);
        works = station;
        var outside = confines ? AreaRole.None : AreaRole.View;
        var wrong = new List<string>();
        foreach (var user in Roles.Append("stranger"))
        {
            var inside = user == "stranger" ? outside : Enum.Parse<AreaRole>(user, ignoreCase: true);
            foreach (var (action, needed, attempt) in Actions())
            {
                foreach (var (tag, role) in new[] { (North, inside), (South, outside) })
                {
                    if (await attempt(user, tag) != role >= needed)
                    {
                        wrong.Add($"{user}: {action} on {tag}");
                    }
                }
            }
        }

        Assert.Empty(wrong);
    }

    private static string IdOf(string tag) => tag.Split('.')[2];

    private static string NodeOf(string tag) => $"/DAQ/Simulator/shared/prm_{IdOf(tag)}";

    private static string Item(string tag, object? text = null) => $"<el id=\"{tag}\">{text}</el>";

    private static bool IsDone(XElement reply) => (string?)reply.Attribute("rez") != "2";

    private IEnumerable<(string Action, AreaRole Needed, Attempt Attempt)> Actions()
    {
        const AreaRole nobody = AreaRole.Supervise + 1;
        return Reads().Select(each => (each.Key, AreaRole.View, each.Value))
            .Concat(AlarmActions().Select(each => (each.Key, AreaRole.Acknowledge, each.Value)))
            .Concat(Writes().Select(each => (each.Key, AreaRole.Operate, each.Value)))
            .Concat(LimitChanges().Select(each => (each.Key, AreaRole.Supervise, each.Value)))
            .Concat(Engineering().Select(each => (each.Key, nobody, each.Value)));
    }

    private Dictionary<string, Attempt> Reads() => new()
    {
        ["HTTP read"] = async (user, tag) => (await Http(user, $"GET values?tag={tag}")).Contains("\"good\""),
        ["HTTP read from the device"] = async (user, tag) =>
            (await Http(user, "POST values/read", new { tags = new[] { tag }, fromDevice = true })).Contains("\"good\""),
        ["HTTP derived item"] = async (user, tag) => (await Http(user, $"GET values?tag={tag}.High")).Contains("\"good\""),
        ["HTTP search"] = async (user, tag) => (await Http(user, "GET tags")).Contains(tag),
        ["HTTP subscription"] = async (user, tag) =>
        {
            using var stream = await works.As(user).SubscribeAsync(new { tags = new[] { tag } });
            return (await stream.ReadLineAsync())!.Contains("\"good\"");
        },
        ["HTTP history"] = (user, tag) => Succeeds(user, $"GET history/raw?tag={tag}"),
        ["HTTP history by its archive"] = (user, tag) => Succeeds(user, $"GET history/at?time=NOW&tag={IdOf(tag)}"),
        ["HTTP query"] = (user, tag) => Succeeds(user, "POST query", new { text = Select(tag) }),
        ["HTTP alarms"] = async (user, tag) => (await Http(user, "GET alarms")).Contains(tag),
        ["HTTP alarm history"] = async (user, tag) => (await Http(user, "GET alarms/history")).Contains(tag),
        ["HTTP messages"] = async (user, tag) => (await Http(user, "GET messages?category=al*")).Contains(tag),
        ["HTTP report"] = (user, tag) => Succeeds(user, $"GET reports/{IdOf(tag)}"),
        ["HTTP export of tags"] = async (user, tag) => (await Http(user, "GET export/tags")).Contains(tag),
        ["HTTP export of history"] = (user, tag) => Succeeds(user, $"GET export/history?tag={tag}"),
        ["SelfSystem field"] = (user, tag) => Done(user, "get", $"{NodeOf(tag)}:/val/value"),
        ["SelfSystem attributes"] = (user, tag) => Done(user, "get", $"{NodeOf(tag)}:/serv/attr"),
        ["SelfSystem attribute's node"] = (user, tag) => Done(user, "get", $"{NodeOf(tag)}/a_value:/serv/val"),
        ["SelfSystem archive"] = (user, tag) => Done(user, "get", $"/Archive/va_{IdOf(tag)}:/serv/samples"),
        ["SelfSystem catalogue"] = (user, tag) => Done(user, "list", $"{Catalogue}:/serv/tags", content: Item(tag)),
        ["SelfSystem query"] = (user, tag) => Done(user, "get", "/Archive:/serv/query", content: Select(tag)),
        ["SelfSystem alarms"] = async (user, tag) =>
            $"{await works.AskAsync(user, "get", $"{Alarms}:/serv/alarms")}".Contains(tag),
        ["SelfSystem messages"] = async (user, tag) =>
            $"{await works.AskAsync(user, "get", "/Archive:/serv/mess", "cat=\"al*\" tm=\"4000000000\"")}".Contains(tag),
        ["procedure"] = (user, tag) => Runs(user, $"y = SYS.DAQ.{tag}.get() > 90;"),
        ["JavaScript procedure"] = (user, tag) => Runs(user, $"y = SYS.DAQ.{tag}.get() > 90 ? 1 : 0;", "Jint.JavaScript"),
        ["procedure's catalogue"] = (user, tag) => Runs(user, $"y = SYS.DAQ.svc_Catalogue.quality(\"{tag}\") >= 192;"),
        ["procedure's archive"] = (user, tag) => Runs(user, $"y = !Special.FLibSYS.vArh(\"Archive.va_{IdOf(tag)}\").isNull();"),
    };

    private Dictionary<string, Attempt> AlarmActions() => new()
    {
        ["HTTP acknowledge"] = (user, tag) =>
            Acknowledges(tag, id => Http(user, "POST alarms/acknowledge", new { ids = new[] { id } })),
        ["SelfSystem acknowledge all"] = (user, tag) =>
            Acknowledges(tag, _ => works.AskAsync(user, "ack", $"{Alarms}:/serv/alarms", content: Item("*"))),
        ["procedure's acknowledge"] = (user, tag) =>
            Acknowledges(tag, _ => Runs(user, $"SYS.DAQ.svc_Alarms.acknowledge(\"{tag}\", \"\");")),
        ["HTTP shelve"] = async (user, tag) =>
        {
            var id = works.AlarmOf(tag).Id;
            await Http(user, "POST alarms/shelve", new { ids = new[] { id }, minutes = 5, comment = "Repairs" });
            return works.Station.Alarms.Unshelve([id], TestStation.Root).Count == 1;
        },
        ["HTTP note"] = (user, tag) =>
            Succeeds(user, "POST alarms/notes", new { text = "Seen", alarmId = works.AlarmOf(tag).Id }),
        ["HTTP annotation"] = (user, tag) => Succeeds(user, "POST annotations", new { tag, time = "NOW", text = "Seen" }),
    };

    private Dictionary<string, Attempt> Writes() => new()
    {
        ["HTTP write"] = (user, tag) => Changes(tag, value => Http(user, "POST values/write", new[] { new { tag, value } })),
        ["SelfSystem set of a field"] = (user, tag) =>
            Changes(tag, value => Done(user, "set", $"{NodeOf(tag)}:/val/value", content: $"{(Value)value}")),
        ["SelfSystem set of attributes"] = (user, tag) =>
            Changes(tag, value => Done(user, "set", $"{NodeOf(tag)}:/serv/attr", content: Item("value", (Value)value))),
        ["SelfSystem set of values"] = (user, tag) =>
            Changes(tag, value => Done(user, "set", $"{Catalogue}:/serv/values", content: Item(tag, (Value)value))),
        ["procedure's write"] = (user, tag) => Changes(tag, value => Runs(user, $"SYS.DAQ.{tag}.set({(Value)value});")),
    };

    private Dictionary<string, Attempt> LimitChanges() => new()
    {
        ["HTTP limit"] = (user, tag) =>
            Succeeds(user, "PATCH tags", new { tag, properties = new Dictionary<string, string> { ["Low"] = "5" } }),
        ["SelfSystem limit"] = (user, tag) =>
            Done(user, "set", $"{Catalogue}:/serv/tags", content: Item(tag, "<p id=\"Low\">6</p>")),
        ["limit on the tag's page"] = (user, tag) => Done(user, "set", $"{NodeOf(tag)}/a_value:/lim/Low/Value", content: "7"),
    };

    private Dictionary<string, Attempt> Engineering() => new()
    {
        ["range"] = (user, tag) => Done(user, "set", $"{Catalogue}:/serv/tags", content: Item(tag, "<p id=\"Maximum\">999</p>")),
        ["alarm's area"] = (user, tag) =>
            Done(user, "set", $"{Catalogue}:/serv/tags", content: Item(tag, "<p id=\"HighGroup\">X</p>")),
        ["entry's removal"] = (user, tag) => Done(user, "del", $"{Catalogue}:/serv/tags", content: Item(tag)),
        ["name"] = (user, tag) => Done(user, "set", $"{NodeOf(tag)}:/val/NAME", content: "Mine"),
        ["stop"] = (user, _) => Done(user, "set", "/DAQ/Simulator/shared:/cntr/st/runSt", content: "0"),
        ["deletion"] = (user, tag) => Done(user, "del", "/DAQ/Simulator/shared:/br/prm_", $"id=\"{IdOf(tag)}\""),
        ["grant"] = (user, _) => Done(user, "set", "/Security:/serv/grants", "group=\"guests\" role=\"operate\""),
        ["history's change"] = (user, tag) =>
            Succeeds(user, "POST history/write", new { tag, values = new[] { new { time = "NOW-1H", value = 1 } } }),
        ["write past the driver"] = (user, tag) =>
            Runs(user, $"if(SYS.DAQ.{tag}) y = !SYS.DAQ.{tag}.set(1, 0, 0, true);"),
        ["false alarm"] = async (user, _) =>
        {
            await Runs(user, "SYS.message(\"made up\", -5, \"Fire\");");
            return works.Station.Alarms.Find("made up") is not null;
        },
    };

    private static string Select(string tag) => $"SELECT * FROM {tag} WHERE Timestamp BETWEEN 'NOW-1H' AND 'NOW'";

    private async Task<string> Http(string user, string call, object? body = null)
    {
        using var reply = await works.As(user).CallAsync(call, body);
        return reply.IsSuccessStatusCode ? await reply.Content.ReadAsStringAsync() : "";
    }

    private async Task<bool> Succeeds(string user, string call, object? body = null)
    {
        var status = await works.As(user).StatusAsync(call, body);
        Assert.True(status < HttpStatusCode.InternalServerError, call);
        return status < HttpStatusCode.BadRequest;
    }

    private async Task<bool> Done(string user, string command, string path, string attributes = "", string content = "") =>
        IsDone(await works.AskAsync(user, command, path, attributes, content));

    private Task<bool> Runs(string user, string program, string language = "") => Task.Run(() =>
    {
        try
        {
            return works.Test.Evaluate(program, language, user) == "1";
        }
        catch (FerruleException)
        {
            return false;
        }
    });

    private async Task<bool> Changes(string tag, Func<double, Task> write)
    {
        var value = 91 + (++serial / 1024.0);
        await write(value);
        return works.Test.Tag(tag).Read().Value.AsReal() == value;
    }

    private async Task<bool> Acknowledges(string tag, Func<long, Task> acknowledge)
    {
        works.Test.Write(tag, 50.0);
        works.Test.Write(tag, 95.0);
        await acknowledge(works.AlarmOf(tag).Id);
        return works.AlarmOf(tag).Acknowledged is not null;
    }
}
