using static Ferrule.Tests.Project;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Access;

public sealed class SafeWriteTests : IDisposable
{
    private const string Reflection = "LogicLev.logic.copy.value";
    private const string Analog = "LogicLev.logic.level";

    private readonly WorksStation works = new(config: Node(
        "DAQ/LogicLev",
        Table("DAQ", new { ID = "logic", SCHEDULE = 0.1, START = 1 }),
        Table("LogLevPrm_logic", new { SHIFR = "level", EN = 1, PRM = "ferrule.analog" }),
        Table("LogLevPrmRefl_logic", new { SHIFR = "copy", EN = 1, PSRC = "Simulator.shared.north" })));

    public void Dispose() => works.Dispose();

    [Theory]
    [InlineData("150")]
    [InlineData("-5")]
    [InlineData("<EVAL>")]
    public async Task The_range_binds_those_who_write_by_a_grant(string value)
    {
        Assert.NotNull(await WriteAsync("operate", North, value));
        Assert.NotNull(await WriteAsync("supervise", North, value));
        Assert.Equal("95", works.Test.Tag(North).Read().ToText());
        Assert.Null(await WriteAsync("operate", North, "100"));
    }

    [Fact]
    public async Task The_range_binds_engineers_and_logic_only_where_the_entry_says_so()
    {
        Assert.Null(await WriteAsync("op", North, "150"));
        works.Define(North, "EnforceRange", "1");

        Assert.Equal($"151 is not written: {North} has to be from 0 to 100.", await WriteAsync("op", North, "151"));
        await Assert.ThrowsAsync<ValueOutOfRangeException>(
            () => works.Test.Tag(North).WriteAsync(152.0, Caller.Automatic(works.Station)).AsTask());
        Assert.Equal("150", works.Test.Tag(North).Read().ToText());
    }

    [Fact]
    public async Task A_tag_can_ask_everybody_for_a_confirmation_a_reason_or_the_password()
    {
        works.Define(North, "RequireConfirmation", "1");
        Assert.Contains("confirmation", await WriteAsync("op", North, "1"));
        Assert.Null(await WriteAsync("op", North, "1", confirm: true));

        works.Define(North, "RequireReason", "1");
        Assert.Contains("reason", await WriteAsync("operate", North, "2", confirm: true, reason: " "));
        Assert.Null(await WriteAsync("operate", North, "2", reason: "Flushing\nthe line"));

        works.Define(North, "RequirePassword", "1");
        Assert.Contains("password", await WriteAsync("operate", North, "3", reason: "Test"));
        Assert.Equal(
            HttpStatusCode.Forbidden,
            await works.Web.As("operate").StatusAsync(
                "POST values/write", new[] { new { tag = North, value = 3, reason = "Test", password = "Guess-1" } }));
        Assert.Equal("2", works.Test.Tag(North).Read().ToText());

        var reply = await works.AskAsync(
            "operate", "set", "/DAQ/Simulator/shared/prm_north:/val/value", $"reason=\"Test\" password=\"{Password}\"", "4");
        Assert.Equal(("0", "4"), ((string?)reply.Attribute("rez"), works.Test.Tag(North).Read().ToText()));
        Assert.Contains(works.Test.Messages, message => message.Text.Contains("Flushing the line"));
        Assert.DoesNotContain(
            works.Test.Messages.Select(message => message.Text).Append($"{reply}"), text => text.Contains(Password));

        await works.Test.Tag(North).WriteAsync(5.0, Caller.Automatic(works.Station));
    }

    [Fact]
    public async Task A_write_through_a_link_meets_the_rules_of_the_tag_behind_it()
    {
        works.Test.Reads(Reflection, "95");
        works.Define(Reflection, "Groups", "Works/North");
        works.Define(North, "RequireReason", "1");

        Assert.Contains("reason", await WriteAsync("operate", Reflection, "10"));
        Assert.Contains("from 0 to 100", await WriteAsync("operate", Reflection, "150", reason: "Test"));
        Assert.Null(await WriteAsync("operate", Reflection, "10", reason: "Test"));
        Assert.Contains(works.Test.Messages, message =>
            message.Text.StartsWith("operate (", StringComparison.Ordinal) && message.Text.Contains(North));
    }

    [Fact]
    public async Task A_link_to_a_limit_takes_a_supervisor_too()
    {
        works.Test.Reads(Reflection, "95");
        works.Define(Reflection, "Groups", "Works/North");
        works.Define(North, "Groups", "Works/South");
        works.Define(South, "High", "northLevel");

        Assert.Contains("supervise", await RefusalAsync("operate", Reflection));
        Assert.Equal("95", works.Test.Tag(North).Read().ToText());
        Assert.Null(await WriteAsync("supervise", Reflection, "5"));
    }

    [Fact]
    public async Task A_refusal_does_not_name_a_tag_of_another_area_behind_a_link()
    {
        works.Test.Reads(Reflection, "95");
        works.Define(Reflection, "Groups", "Works/North");
        works.Define(North, "Groups", "Works/South");

        Assert.Equal(
            $"150 is not written: {Reflection} has to be from 0 to 100.", await WriteAsync("operate", Reflection, "150"));
        works.Test.Set("/DAQ/Simulator/shared:/cntr/st/runSt", 0);
        Assert.StartsWith($"{Reflection} cannot be written", await WriteAsync("operate", Reflection, "10"));
        Assert.DoesNotContain("Simulator", await works.As("operate").TextAsync("GET audit"));
        Assert.DoesNotContain("Simulator", await works.As("operate").TextAsync("GET messages"));
    }

    [Fact]
    public async Task An_engineer_who_writes_as_a_standby_would_is_bound_by_the_rules()
    {
        works.Define(North, "RequireReason", "1");
        var reply = await works.AskAsync(
            "op", "set", "/DAQ/Simulator/shared:/serv/standby", "id=\"north.value\"", "<v tm=\"1\">5</v>");

        Assert.Contains("reason", reply.Value);
        Assert.Equal("95", works.Test.Tag(North).Read().ToText());
    }

    [Theory]
    [InlineData("aMax")]
    [InlineData("wMin")]
    [InlineData("hysteresis")]
    [InlineData("delay")]
    public async Task The_alarm_limits_of_a_template_take_a_supervisor(string id)
    {
        works.Define($"{Analog}.{id}", "Groups", "Works/North");

        Assert.Contains("supervise", await RefusalAsync("operate", $"{Analog}.{id}"));
        Assert.Null(await WriteAsync("supervise", $"{Analog}.{id}", "5"));
    }

    [Fact]
    public async Task So_does_a_tag_that_holds_a_limit_unless_its_entry_says_otherwise()
    {
        works.Define(South, "High", "northLevel");
        Assert.Contains("supervise", await RefusalAsync("operate", North));

        works.Define(North, "WriteRole", "operate");
        Assert.Null(await WriteAsync("operate", North, "5"));
    }

    private Task<string> RefusalAsync(string user, string tag) =>
        works.Web.As(user).ProblemAsync(403, "POST values/write", new[] { new { tag, value = 5 } });

    /// <summary>Returns why the write was refused, or null.</summary>
    private async Task<string?> WriteAsync(string user, string tag, string value, bool confirm = false, string? reason = null) =>
        (await works.Web.As(user).JsonAsync("POST values/write", new[] { new { tag, value, confirm, reason } })).Each("error")[0];
}
