using System.Text;

namespace Ferrule.Tests.Telemetry;

public sealed class MqttMessageTests : MqttSite
{
    private const string List = $"{Controller}/prm_in:/prm/cfg/ATTR_LS";

    [Fact]
    public void A_record_is_picked_by_its_name_with_its_own_time_and_quality_and_written_in_the_same_form()
    {
        Start("""
            t1;real;plant/gw;values[?(@.id=='A.T1')].v;plant/set
            t2;real;plant/gw;$.values[?@.id == "A.T2"].v
            node;integer;plant/gw;values[?(@.id=='ns=2;s=N' && @.unit==7)].data.v;;Node; with a semicolon
            """);
        using var device = new Device(Broker, "plant/set");
        device.Say("plant/gw", """{"values":[{"id":"A.T1","v":11},{"id":"A.T2","v":22}]}""");
        device.Say("plant/gw", """{"values":[{"id":"A.T2","v":23}]}""");
        Reads("t2", "23");
        Assert.Equal("11", Read("t1").ToText());

        var now = (TimeProvider.System.Now() / 1000) + 1;
        device.Say("plant/gw", $$$"""
            {"time":{{{now}}},"values":[
              {"id":"A.T1","v":13,"time":{{{now + 2}}},"quality":"Uncertain"}, {"id":"A.T1","v":12,"time":{{{now + 1}}}},
              {"id":"ns=2;s=N","unit":8,"data":{"v":8}}, {"id":"ns=2;s=N","unit":"7","time":{{{now + 3}}},"data":{"v":7}},
              7, {"id":"A.T2","v":24}]}
            """);
        Reads("node", "7");
        Assert.Equal(new Sample((now + 2) * 1000, 13.0, Quality.Uncertain), Read("t1"));
        Assert.Equal(new Sample(now * 1000, 24.0), Read("t2"));
        Assert.Equal((now + 3) * 1000, Read("node").Time);
        Assert.Equal("Node; with a semicolon", Site.Tag(Address("node")).Name);

        Site.Write(Address("t1"), 5.5);
        Sandbox.Until(() => device.Heard("plant/set") is ["""{"values":[{"id":"A.T1","v":5.5}]}"""]);
    }

    [Fact]
    public void Thousands_of_tags_each_get_their_own_record_of_one_message()
    {
        var numbers = Enumerable.Range(0, 5000).ToList();
        Start(string.Join('\n', numbers.Select(number => $"t{number};integer;plant/gw;[?(@.id=={number})].v")));
        using var device = new Device(Broker);
        var records = numbers.Select(number => $$"""{"id":{{number}}.0,"v":{{number * 2}}}""").Reverse();

        device.Say("plant/gw", $"[{string.Join(',', records)}]");

        Reads("err", "0");
        Reads("t4999", "9998");
        Assert.All(numbers, number => Assert.Equal(number * 2, Read($"t{number}").Value.AsInteger()));
    }

    [Fact]
    public void A_line_that_cannot_be_understood_is_refused_and_a_stored_one_costs_only_its_own_tag()
    {
        Start("odd;real;plant/json;values[?(@.v>3)].v\nlevel;real;plant/json;a..level");
        using var device = new Device(Broker);
        device.Say("plant/json", """{"a":{"level":4}}""");
        Reads("level", "4");
        AwaitError("12:Line 1: 'values[?(@.v>3)].v' cannot be a field");

        string[] fields =
        [
            "a[", "a]", "a[]", "a[*].v", "a.*", "a[1:3]", "a[0,1]", "a[-1]", "$..v", "a.", "a['b]", "a[?(@.id==T1)].v",
            "a[?(@.id=='T1'].v", "a[?(@.id='T1')].v", "a[?(@.id!='T1')].v", "a[?(@.x==1 || @.x==2)].v", "a[?(id==1)].v",
            "a[?(@.id==1)];plant/set", string.Join('.', Enumerable.Repeat("a", 65)),
        ];
        Assert.All(fields, field => Assert.Contains("Line 1", Site.Refused("set", List, $"x;real;plant/json;{field}")));
        string[] types = ["real(0=a,1=b)", "boolean(ON,OFF)", "boolean(1=ON)", "boolean(0=a,2=b)", "boolean(0=a,1=A)", "bool("];
        Assert.All(types, type => Assert.Contains("Line 1", Site.Refused("set", List, $"x;{type};plant/json")));
        Assert.Contains("$share/group/topic", Site.Refused("set", List, "x;real;$share/plant"));
    }

    [Fact]
    public void A_blemish_elsewhere_in_a_message_does_not_cost_the_value()
    {
        Start("t;real;plant/json;t\nunit;string;plant/json;unit\nplain;string;plant/plain");
        using var device = new Device(Broker);
        string[] blemished =
        [
            "{\"t\":#}\0", "{\"t\":#}\r\n\0\0left over}", "{\"t\":#,}", """{"h":nan,"t":#,"p":-Infinity}""", """{"h":,"t":#}""",
            """{"n":007,"t":#}""", "{\"note\":\"a\tb\\x\",\"t\":#}", "{\"t\":0}\n{\"t\":#}", "{t:#}", "{\"unit\":\"°C\",\"t\":#}",
        ];
        foreach (var (index, message) in blemished.Index())
        {
            device.Say("plant/json", Encoding.Latin1.GetBytes(message.Replace("#", $"{index}.5")));
            Reads("t", $"{index}.5");
        }

        device.Say("plant/plain", "run\0\0");
        Reads("plain", "run");
        AwaitError("unit: The field is not text in UTF-8.");

        device.Say("plant/json", """{"t":1,"unit":"K","time":"12:30"}""");
        AwaitError("'12:30' is not a time");
        Assert.Equal(Quality.Uncertain, Read("t").Quality);

        foreach (var doubtful in new[] { """{"t":21""", """{"t":21,5}""", """{"t":2 1}""", """{"t":nan}""", """{"t":1}2""" })
        {
            device.Say("plant/json", """{"t":3}""");
            Reads("t", "3");
            device.Say("plant/json", doubtful);
            Reads("t", Value.NoValueText);
        }
    }

    [Fact]
    public void A_device_is_read_and_written_in_its_own_words()
    {
        Start("""
            lamp;boolean(0=OFF,1=ON);plant/lamp;state;plant/set/lamp
            door;boolean(1=Open, 0=Closed, 0=Locked);plant/door;;plant/set/door
            relay;boolean(0=0,1="1");;on;plant/set/relay
            mode;integer(0=off,1=heat,2=cool);plant/mode;;plant/set/mode
            link;boolean;plant/link
            """);
        using var device = new Device(Broker, "plant/set/#");
        device.Say("plant/lamp", """{"state":"on"}""");
        device.Say("plant/door", "Locked");
        device.Say("plant/mode", "cool");
        device.Say("plant/link", "Online");
        Reads("link", "1");
        Assert.Equal("1 0 2", $"{Read("lamp").ToText()} {Read("door").ToText()} {Read("mode").ToText()}");
        device.Say("plant/door", "Ajar");
        AwaitError("door: 'Ajar' is not one of the words Open, Closed, Locked.");

        Site.Write(Address("lamp"), false);
        Site.Write(Address("door"), false);
        Site.Write(Address("relay"), false);
        Site.Write(Address("relay"), true);
        Assert.Contains("no word for 3", Assert.Throws<FerruleException>(() => Site.Write(Address("mode"), 3)).Message);
        Site.Write(Address("mode"), 1);
        Sandbox.Until(() => device.Heard("plant/set/mode") is ["heat"]);
        Assert.Equal(["""{"state":"OFF"}"""], device.Heard("plant/set/lamp"));
        Assert.Equal(["Closed"], device.Heard("plant/set/door"));
        Assert.Equal(["""{"on":0}""", """{"on":"1"}"""], device.Heard("plant/set/relay"));
    }

    [Fact]
    public void Large_integers_keep_their_digits_or_say_that_they_do_not_fit()
    {
        Start("n;integer;plant/n;;plant/set");
        using var device = new Device(Broker, "plant/set");
        (string Sent, string Shown)[] numbers =
        [
            ("9007199254740993", "9007199254740993"), ("\"9007199254740995\"", "9007199254740995"),
            ("9007199254740997.0", "9007199254740997"), ("-9223372036854775808", "-9223372036854775808"),
            ("9223372036854775807", "9223372036854775807"), ("0x20000000000001", "9007199254740993"), ("1e3", "1000"),
        ];
        foreach (var (sent, shown) in numbers)
        {
            device.Say("plant/n", sent);
            Reads("n", shown);
        }

        foreach (var sent in new[] { "18446744073709551600", "0xFFFFFFFFFFFFFFF0", "9007199254740993.5", "-9223372036854775809" })
        {
            device.Say("plant/n", sent);
            Reads("n", Value.NoValueText);
            AwaitError("type Integer");
            device.Say("plant/n", "1");
            Reads("n", "1");
        }

        Site.Write(Address("n"), 9007199254740993);
        Sandbox.Until(() => device.Heard("plant/set") is ["9007199254740993"]);
    }
}
