using static Ferrule.Tests.Editing.Pumps;

namespace Ferrule.Tests.Editing;

/// <summary>A mistake that is stored shows in the reply, on the page and in a check of the stopped project.</summary>
public sealed class MistakeTests : IDisposable
{
    private const string Alarms = "/DAQ/svc_Alarms";

    private readonly TestStation station = Start();

    public void Dispose() => station.Dispose();

    [Theory]
    [InlineData(Level, "High", "abc", "neither a number nor a tag", $"{Pumps.Parameter}/a_level")]
    [InlineData(Level, "High", "LogicLev.ps.s1.ps", "has no tag 'ps'", $"{Pumps.Parameter}/a_level")]
    [InlineData("LogicLev.ps.s1.levle", "High", "90", "has no tag 'levle'", Pumps.Parameter)]
    [InlineData("LogicLev.ps.*.level", "Unit", "m", "an entry is for one tag", "/DAQ/svc_Catalogue")]
    [InlineData("LogicLev.sp.s1.level", "Unit", "m", "there is no parameter", "/DAQ/svc_Catalogue")]
    [InlineData(Level, "Hihg", "90", "Is High meant?", Pumps.Parameter)]
    [InlineData(Level, "Descripton", "Tank", "Is Description meant?", "/DAQ/svc_Catalogue")]
    public void In_the_catalogue(string tag, string property, string text, string cause, string page)
    {
        AssertShown(station.Define(tag, property, text), page, cause);

        station.Station.Catalogue.Remove([tag], TestStation.Root);
        Assert.Empty(station.Station.FindProblems());
    }

    [Theory]
    [InlineData("Flow")]
    [InlineData("Height")]
    [InlineData("State")]
    [InlineData("Unit2")]
    [InlineData("Lot")]
    [InlineData("Date")]
    public void An_attribute_that_merely_resembles_a_property_is_no_mistake(string name)
    {
        Assert.Equal("0", (string?)station.Define(Level, name, "1").Attribute("rez"));
        Assert.Empty(station.Station.FindProblems());
        Assert.DoesNotContain("problems", station.Do("info", Pumps.Parameter).ToString());
    }

    [Fact]
    public void An_operators_group_that_does_not_exist() =>
        AssertShown(station.Do("set", $"{Alarms}:/prm/cfg/OperatorGroup", "shfit"), Alarms, "no user group 'shfit'");

    [Fact]
    public void An_archive_of_a_misspelt_tag()
    {
        station.Record();
        var archive = station.Station.Archives.Values.Single().Path;
        AssertShown(station.Do("set", $"{archive}:/prm/cfg/Source", "LogicLev.ps.s1.levle"), archive, "has no tag 'levle'");
    }

    [Fact]
    public void A_link_to_a_misspelt_tag()
    {
        const string Loop = $"{Pumps.Controller}/prm_in";
        station.Do("add", $"{Pumps.Controller}:/br/prm_", "", new { id = "in" });
        station.Set($"{Loop}:/prm/cfg/PRM", "ferrule.analog");
        var link = station.Do("info", Loop).Descendants("fld").First(field => (string?)field.Attribute("dest") == "sel_ed"
            && ((string)field.Attribute("id")!).StartsWith("el_", StringComparison.Ordinal));
        var reply = station.Do("set", $"{Loop}:/cfg/prm/{link.Attribute("id")!.Value}", "LogicLev.ps.s1.levle");
        AssertShown(reply, Loop, "levle");
    }

    [Fact]
    public void A_stopped_function_that_does_not_compile()
    {
        const string Function = "/DAQ/JavaLikeCalc/lib_site/fnc_f";
        station.Do("add", "/DAQ/JavaLikeCalc:/br/lib_", "", new { id = "site" });
        station.Do("add", "/DAQ/JavaLikeCalc/lib_site:/br/fnc_", "", new { id = "f" });
        var reply = station.Do("set", $"{Function}:/io/prog", "x = (1;");
        AssertShown(reply, Function, (string)reply.Attribute("mtxt")!);
    }

    private void AssertShown(XElement reply, string page, string cause)
    {
        Assert.Contains(cause, (string?)reply.Attribute("mtxt"));
        station.Station.Save();
        station.Restart(() =>
        {
            var options = new StationOptions { WorkingDirectory = station.Folder, ModuleFolders = [Sandbox.Modules] };
            using var stopped = Station.Open(options with { IsReadOnly = true });
            Assert.Contains(stopped.FindProblems(), problem => problem.Text.Contains(cause));
        });
        Assert.Contains(station.Do("info", page).Descendants("area"), tab => (string?)tab.Attribute("id") == "problems");
        Assert.Contains(cause, station.Get($"{page}:/problems/list"));
    }
}
