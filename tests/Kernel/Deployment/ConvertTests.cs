namespace Ferrule.Tests.Deployment;

public sealed class ConvertTests
{
    private const string Key = "line one\nline \"two\" \\n";

    [Fact]
    public void A_project_in_a_database_becomes_text_that_runs_without_it_and_has_no_secret()
    {
        using var test = new TestStation("DAQ.LogicLev;DAQ.JavaLikeCalc;Special.Notify");
        var controller = test.Station.Acquisition.Modules.Find("LogicLev")!.Controllers.Add("c");
        controller.SetSetting("START", "1");
        var parameter = controller.AddParameter("p", "std");
        parameter.SetSetting("PRM", "lib.t");
        parameter.SetSetting("EN", "1");
        var template = test.Station.Acquisition.TemplateLibraries.Add("lib").Templates.Add("t");
        template.CopyFrom(test.Station.Acquisition.FindTemplate("ferrule.analog")!);
        var hook = test.Station.FindNode("/sub_Special/mod_Notify")!.Branches[0].AddNew("h");
        hook.SetSetting("AUTH", Key);
        test.Station.SetSetting("StName", "From ${THE} database");
        test.Station.Catalogue.Update("LogicLev.c.p.x", entry => entry.With("High", "9"), TestStation.Root);
        test.Station.Save();
        test.Station.Storage.FindDatabase("SQLite.GenDB")!.Query("ALTER TABLE DAQ_LogicLev ADD SHOE TEXT DEFAULT '38'");
        var ports = template.Ports.Select(port => port.Id).ToList();

        var options = new StationOptions { WorkingDirectory = test.Folder, ModuleFolders = [Sandbox.Modules] };
        test.Restart(() =>
        {
            using (var stopped = Station.Open(options))
            {
                Assert.Contains("project/tags.xml", ProjectSource.ConvertToText(stopped));
            }

            using var again = Station.Open(options);
            Assert.Empty(ProjectSource.ConvertToText(again));
            Assert.Contains("SHOE=\"38\"", File.ReadAllText(Path.Combine(test.Folder, "project", "DAQ.LogicLev.xml")));
        });
        Assert.Equal("From ${THE} database", test.Station.Name);
        Assert.Equal(ports, test.Station.Acquisition.FindTemplate("lib.t")!.Ports.Select(port => port.Id));
        Assert.True(test.Station.Acquisition.FindParameter("LogicLev.c.p")!.IsEnabled);
        hook = test.Station.FindNode(hook.Path)!;
        Assert.Equal(Key, hook.Settings.Single(setting => setting.Column == "AUTH").Read(hook));
        var files = ProjectSource.Read(test.ConfigPath);
        var text = string.Concat(files.Select(file => System.Text.Encoding.UTF8.GetString(file.Value)));
        Assert.DoesNotMatch($"line one|{TestStation.RootPassword}|pbkdf", text);

        // The rows that the database still has must not come back.
        hook.Branch!.Delete("h");
        test.Station.Catalogue.Remove(["LogicLev.c.p.x"], TestStation.Root);
        test.Restart();
        Assert.Null(test.Station.FindNode(hook.Path));
        Assert.Single(test.Station.Storage.Read("SQLite.GenDB", new StoredTable("TagCatalogue", "")));
    }

    [Fact]
    public void Every_grant_is_converted()
    {
        using var test = new TestStation("DAQ.LogicLev");
        foreach (var group in new[] { "DAQ", "BD" })
        {
            var grant = XElement.Parse($"<set path='/Security/%2fserv%2fgrants' group='{group}' area='' role='operate'/>");
            test.Station.Control.Execute(grant, TestStation.Root);
        }

        var options = new StationOptions { WorkingDirectory = test.Folder, ModuleFolders = [Sandbox.Modules] };
        test.Restart(() =>
        {
            using var stopped = Station.Open(options);
            ProjectSource.ConvertToText(stopped);
        });
        var list = XElement.Parse("<list path='/Security/%2fserv%2fgrants'/>");
        test.Station.Control.Execute(list, TestStation.Root);
        Assert.Equal(["BD", "DAQ"], list.Elements().Select(each => (string?)each.Attribute("group")).Order());
    }
}
