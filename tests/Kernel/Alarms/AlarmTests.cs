namespace Ferrule.Tests;

public sealed class AlarmTests : Plant
{
    private const string Node = "/DAQ/svc_Alarms";

    private Database Work => Test.Station.Storage.FindDatabase(StorageSubsystem.Generic)!;

    [Fact]
    public void An_alarm_is_open_until_it_has_both_finished_and_been_acknowledged()
    {
        using var feed = Alarms.Watch();
        Post("pump", -4, "dry");
        Post("pump", -4, "dry");
        var started = Clock.Now();
        Pass(5);
        Post("pump", 1);
        Assert.Equal(1, Alarms.Count());
        Assert.Single(Alarms.Acknowledge([IdOf("pump"), 12345], "filled", Root));
        Assert.Equal(0, Alarms.Count());

        Restart();
        var past = Assert.Single(Alarms.History(TimeRange.All).Items);
        Assert.Equal((started, Clock.Now()), (past.Started, past.Finished));
        Assert.Equal(new Signature("root", Clock.Now(), "filled"), past.Acknowledged);
        Assert.Equal([AlarmEvent.Started, AlarmEvent.Finished, AlarmEvent.Acknowledged], Drain(feed));
    }

    [Fact]
    public void A_graver_message_needs_a_new_acknowledgement()
    {
        Post("pump", -3);
        Acknowledge("pump");
        Post("pump", -2, "better");
        Assert.NotNull(Alarms.Find("pump")!.Acknowledged);
        Post("pump", -5, "worse");
        Assert.Null(Alarms.Find("pump")!.Acknowledged);
        Assert.Single(Alarms.History(TimeRange.All).Items);
    }

    [Fact]
    public void An_acknowledgement_is_on_disk_when_it_is_confirmed()
    {
        Post("pump", -4, "a\0b\uD800");
        var confirmed = Alarms.Acknowledge([IdOf("pump")], "'; DROP TABLE x; --", Root);
        CrashAndRestart();
        Assert.Equal(confirmed, Alarms.List().Items);
        Assert.Equal(-4, Assert.Single(Test.Station.Archives.Messages.ActiveAlarms(new("", 0))).Level);
    }

    [Fact]
    public void While_the_database_is_down_alarms_wait_and_acknowledgements_are_refused()
    {
        Work.Disable();
        Post("pump", -4);
        Assert.Throws<FerruleException>(() => Acknowledge("pump"));
        Assert.Null(Alarms.Find("pump")!.Acknowledged);
        Sandbox.Until(() => Alarms.Status.Contains("cannot be stored"));
        Work.Enable();
        AwaitStored();
        CrashAndRestart();
        Assert.NotNull(Alarms.Find("pump"));
    }

    [Fact]
    public void A_flood_is_stored_whole_while_another_thread_holds_the_change_lock()
    {
        using (Test.Station.LockChanges())
        {
            var flood = new Thread(() =>
            {
                for (var count = 0; count < 4500; count++)
                {
                    Post($"s{count % 100}", -3);
                    Post($"s{count % 100}", 1);
                }
            });
            flood.Start();
            flood.Join();
            AwaitStored();
        }

        CrashAndRestart();
        Assert.Equal(44, Alarms.Find("s7")!.Repeats);
        Assert.Equal(100, Alarms.Count());
        var ids = Alarms.History(TimeRange.All, paging: new(0, 10_000), newestFirst: false).Items.Select(alarm => alarm.Id)
            .ToList();
        Assert.Equal(4500, ids.Count);
        Assert.Equal(ids.Distinct().Order(), ids);
        Assert.Equal(ids[^2501], Alarms.History(TimeRange.All, paging: new(2500, 1)).Items[0].Id);
    }

    [Fact]
    public void The_shelf_holds_new_occurrences_outlasts_a_restart_and_expires()
    {
        Post("pump", -4);
        Assert.Throws<FerruleException>(() => Alarms.Shelve([IdOf("pump")], TimeSpan.FromDays(30), "", Root));
        Alarms.Shelve([IdOf("pump")], TimeSpan.FromMinutes(1), "repair", Root);
        Acknowledge("pump");
        Post("pump", 1);
        Post("pump", -4);
        Restart();
        Assert.Equal("repair", Assert.Single(Alarms.List(new() { States = AlarmStates.Shelved }).Items).Shelving!.Comment);
        Pass(60);
        Sandbox.Until(() =>
        {
            Pass(1);
            return Alarms.Find("pump") is { ShelvedUntil: null, Acknowledged: null };
        });
    }

    [Theory]
    [InlineData("type", "System", "alModBus:plc")]
    [InlineData("type", "warning,Important", "a,c")]
    [InlineData("state", "Started,Unacknowledged", "c,alModBus:plc")]
    [InlineData("state", "Finished", "b")]
    [InlineData("severity", "Critical", "c,alModBus:plc")]
    [InlineData("text", "Pump", "a")]
    [InlineData("text", "*Pump", "a,b")]
    [InlineData("text", "p?mp", "c")]
    [InlineData("numbers", "2, 5-89", "a,b")]
    [InlineData("groups", "Plant/West;Yard", "b,c")]
    public void Lists_have_filters(string name, string text, string expected)
    {
        Alarms.SetSetting("Classes", "a; 2; Plant/East\nb; 89; Plant/West/Pumps\nc; 90; Yard");
        Post("a", -3, "Pump is dry");
        Post("b", -4, "The Pump");
        Post("c", -7, "pump");
        Post("alModBus:plc", -5);
        Post("b", 1);
        Acknowledge("a");
        var filter = AlarmFilter.Parse(each => each == name ? text : null);
        Assert.Equal(expected, string.Join(',', Alarms.List(filter).Items.Reverse().Select(alarm => alarm.Source)));
        Assert.Equal(Alarms.List(filter).Items, Alarms.History(TimeRange.All, filter).Items);
    }

    [Theory]
    [InlineData("numbers", "9-3")]
    [InlineData("numbers", "1-")]
    [InlineData("state", "open")]
    [InlineData("from", "whenever")]
    [InlineData("limit", "0")]
    public void A_bad_filter_is_refused(string name, string text)
    {
        var request = new XElement("get", new XAttribute("path", $"{Node}/%2fserv%2fhistory"), new XAttribute(name, text));
        Test.Station.Control.Execute(request, Root);
        Assert.Equal("2", (string?)request.Attribute("rez"));
        Assert.DoesNotContain(Test.Messages, message => message.Text.Contains("unexpectedly"));
    }

    [Fact]
    public void History_and_notes_are_kept_for_the_stated_days_and_rows()
    {
        Close("old");
        Alarms.AddNote("old", Root);
        Pass(3 * 86400);
        Close([.. Enumerable.Range(0, 105).Select(count => $"s{count}")]);
        var note = Alarms.AddNote("new", Root, alarmId: 7);
        AwaitStored();
        Alarms.SetSetting("HistoryDays", "2");
        Alarms.SetSetting("HistoryRows", "100");
        Sandbox.Until(() =>
        {
            Pass(1);
            return Alarms.Notes(TimeRange.All).Items.Count == 1;
        });
        Assert.Equal("s5", Alarms.History(TimeRange.All).Items[^1].Source);
        Assert.Equal([note], Alarms.Notes(TimeRange.All, alarmId: 7).Items);
    }

    [Fact]
    public void Operators_need_their_group_and_nothing_more()
    {
        Post("pump", -4);
        Assert.Throws<AccessDeniedException>(() => Alarms.Acknowledge([IdOf("pump")], "", Guest));
        Assert.Throws<AccessDeniedException>(() => Alarms.AddNote("x", Guest));
        Test.Station.Security.Groups.Add("Shift").SetMember("user", true);
        Alarms.SetSetting("OperatorGroup", "Shift");
        Test.Ask("set", $"{Node}:/open/ack", user: "user", children: XElement.Parse("<fld id='alarm'>p*</fld>"));
        Assert.Equal("user", Alarms.Find("pump")!.Acknowledged!.User);
        Assert.Contains(Test.Messages, message => message.Text == "user (test): acknowledge pump");
        Assert.Throws<AccessDeniedException>(() => Alarms.Finish([IdOf("pump")], Guest));
        Assert.Throws<AccessDeniedException>(() => Alarms.Mirror([], Guest));
        Assert.Contains("pump", Test.Get($"{Node}:/history/list"));
    }

    [Fact]
    public void A_slow_reader_loses_the_oldest_changes_and_is_told()
    {
        using var feed = Alarms.Watch(capacity: 2);
        Array.ForEach(["a", "b", "c"], source => Post(source, -3));
        Assert.True(feed.Changes.TryRead(out var first));
        Assert.Equal(("b", 1), (first.Alarm.Source, feed.Lost));
    }

    [Fact]
    public void The_alarm_of_a_link_that_was_lost_at_a_crash_finishes_with_the_first_good_poll()
    {
        Post("alSimulator:sim", -5);
        AwaitStored();
        CrashAndRestart();
        Sandbox.Until(() => Alarms.Find("alSimulator:sim") is { IsActive: false });
    }

    [Fact]
    public void A_procedures_alarm_that_is_not_raised_again_after_a_restart_finishes()
    {
        string[] sources = ["alSimulator:sim.level", "alSimulator:sim.flow", "plant.pump"];
        Array.ForEach(sources, source => Post(source, -4));
        Restart();
        Test.Tag(Level).Parameter.Controller.SetSetting("SCHEDULE", "60");
        Post(sources[1], -4);
        Sandbox.Until(() =>
        {
            Pass(20);
            return !Alarms.Find(sources[0])!.IsActive;
        });
        Assert.Equal([false, true, true], sources.Select(source => Alarms.Find(source)!.IsActive));
    }

    [Fact]
    public void Two_stations_that_mirror_each_other_agree_and_then_fall_silent()
    {
        using var other = new TestStation("", adjust: options => options with { Clock = Clock });
        Post("both", -4);
        Post("here", -3);
        Pass(1);
        other.Station.Messages.Post(new Message(Clock.Now(), "both", -4, "text"));
        other.Station.Alarms.Acknowledge([other.Station.Alarms.Find("both")!.Id], "there", Root);
        Alarms.Shelve([IdOf("both")], TimeSpan.FromHours(1), "", Root);

        Exchange();
        Assert.Equal("there", Alarms.Find("both")!.Acknowledged!.Comment);
        Assert.NotNull(other.Station.Alarms.Find("both")!.ShelvedUntil);
        Assert.Equal(Alarms.Find("here")! with { Id = 0 }, other.Station.Alarms.Find("here")! with { Id = 0 });
        var versions = (Alarms.Version, other.Station.Alarms.Version);
        Exchange();
        Assert.Equal(versions, (Alarms.Version, other.Station.Alarms.Version));

        // The other station has not yet heard that the alarm is over, and must not bring it back.
        Post("here", 1);
        Acknowledge("here");
        Test.Do("mirror", $"{Node}:/serv/alarms", children: [.. other.Do("get", $"{Node}:/serv/alarms").Elements()]);
        Assert.Null(Alarms.Find("here"));

        void Exchange()
        {
            other.Do("mirror", $"{Node}:/serv/alarms", children: [.. Test.Do("get", $"{Node}:/serv/alarms").Elements()]);
            Test.Do("mirror", $"{Node}:/serv/alarms", children: [.. other.Do("get", $"{Node}:/serv/alarms").Elements()]);
        }
    }

    [Fact]
    public void A_project_without_a_database_keeps_its_alarms_in_a_file()
    {
        using var plain = new TestStation("", Project.Setting("WorkDB", StorageSubsystem.File));
        plain.Station.Messages.Post(new Message(1, "a", -4, "open"));
        plain.Station.Messages.Post(new Message(2, "b", -4, "closed"));
        plain.Station.Messages.Post(new Message(plain.Station.Clock.Now(), "b", 1, ""));
        var confirmed = plain.Do("ack", $"{Node}:/serv/alarms", children: XElement.Parse("<el id='*'/>")).Elements()
            .Select(AlarmXml.Parse);
        plain.Restart();
        Assert.Equal(confirmed, plain.Station.Alarms.History(TimeRange.All, newestFirst: false).Items);
        Assert.Equal(1, plain.Station.Alarms.Count());
    }

    [Fact]
    public void Procedures_reach_the_catalogue_and_the_alarms()
    {
        var text = $$"""
            tags = SYS.DAQ.svc_Catalogue; alarms = SYS.DAQ.svc_Alarms;
            tags.propertySet("{{Level}}", "High", 10);
            tags.set(tags.find("level")[0], 25);
            open = alarms.list("state=Started & severity=Warning");
            result = open[0].value + "," + alarms.acknowledge(open[0].id, "auto") + "," + alarms.history("DAY", "")[0].ackComment
                + "," + tags.get("{{Level}}.High") + "," + tags.quality("{{Level}}") + "," + alarms.count("state=Unacknowledged");
            """;
        var frame = Test.Station.Procedures.Compile(Alarms, "", [new Port("result", DataType.String, PortModes.Output)], text)
            .CreateFrame();
        frame.Run();
        Assert.Equal("25,1,auto,10,194,0", frame[0].ToString());
    }

    private static List<AlarmEvent> Drain(AlarmFeed feed) =>
        [.. feed.Changes.ReadAllAsync().ToBlockingEnumerable().Select(each => each.Event)];

    private long IdOf(string source) => Alarms.Find(source)!.Id;

    private void Acknowledge(string source) => Alarms.Acknowledge([IdOf(source)], "", Root);

    private void Close(params string[] sources)
    {
        Array.ForEach(sources, source => Post(source, -4));
        Array.ForEach(sources, source => Post(source, 1));
        Alarms.Acknowledge(sources.Select(IdOf), "", Root);
    }

    private void AwaitStored() => Sandbox.Until(() =>
    {
        Pass(0.25);
        return Alarms.Status.Contains("waiting to be stored: 0,");
    });

    /// <summary>Starts again from the database as it is at this moment, so that a clean stop saves nothing.</summary>
    private void CrashAndRestart()
    {
        var (file, copy) = (Path.Combine(Test.Folder, "St.db"), Path.Combine(Test.Folder, "crash.db"));
        ((IKeepsFiles)Work).BackUp(new DatabaseCopy(copy));
        Restart(() => File.Move(copy, file, overwrite: true));
    }

    private sealed class DatabaseCopy(string copy) : IBackup
    {
        public void AddCopy(string path, Action<string> writeCopy) => writeCopy(copy);

        public void AddAbsent(string path) => Assert.NotEqual(copy, path);

        public void AddFile(string path) => Assert.Fail(path);

        public void AddFolder(string path, IEnumerable<string> files) => Assert.Fail(path);

        public void Warn(string text) => Assert.Fail(text);
    }
}
