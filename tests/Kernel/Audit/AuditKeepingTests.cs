using static Ferrule.Tests.Project;

namespace Ferrule.Tests;

/// <summary>The audit outlasts floods, restarts and crashes, with no set-up.</summary>
public sealed class AuditKeepingTests
{
    private static readonly Caller Anna = new("anna", "test");

    [Fact]
    public void Other_messages_cannot_displace_it()
    {
        using var test = new TestStation("");
        test.Station.Messages.Audit(Anna, test.Station, "did it");
        for (var i = 0; i < 1000; i++)
        {
            test.Station.Messages.Write("plant", Severity.Warning, "noise");
        }

        Assert.Equal(["anna (test): did it"], Messages(test));
        test.Restart();
        Assert.Equal(["anna (test): did it"], Messages(test));
    }

    [Fact]
    public void When_room_runs_out_whoever_floods_it_loses_her_own_oldest_records()
    {
        using var test = new TestStation("");
        var station = test.Station;
        station.Audit.SetSetting("MaxSize", "10");
        station.Messages.Audit(Anna, station, "did it");
        var padding = new string('x', 10_000);
        for (var i = 0; i < 600; i++)
        {
            station.Messages.Audit(Caller.Automatic(station), station, $"{i} {padding}");
            station.Messages.Audit(new Caller("robot", "test"), station, $"{i} {padding}");
            station.Messages.Audit(Anna, station, $"login failed {padding}");
        }

        station.Audit.KeepHouse();
        Assert.Single(station.Audit.Read(new AuditQuery { Search = "did it" }, TestStation.Root).Items);
        var logic = station.Audit.Read(new AuditQuery { By = AuditAuthors.Logic }, TestStation.Root).Items;
        Assert.InRange(logic.Count, 200, 400);
        Assert.Equal(
            Enumerable.Range(600 - logic.Count, logic.Count).Reverse(), logic.Select(each => int.Parse(each.Action[..3])));
        Assert.All(logic, record => Assert.Equal("station logic", record.User));
    }

    [Fact]
    public void Old_records_expire_and_half_a_line_from_a_crash_spoils_no_other()
    {
        using var test = new TestStation("");
        var folder = Path.Combine(test.Folder, "audit");
        var day = 86400 * UnixTime.Second;
        void Append(AuditStore store, long time)
        {
            while (store.Append("logic", [new AuditRecord(time, "u", "o", "", "a")]) == 0)
            {
            }
        }

        var first = new AuditStore(folder);
        Append(first, day);
        Append(first, 100 * day);
        File.AppendAllText(Path.Combine(folder, "logic.current.jsonl"), "{\"time\":12");
        var second = new AuditStore(folder);
        Append(second, 99 * day);

        Assert.Equal([day, 99 * day, 100 * day], second.Read(TimeRange.All, false, _ => true).Select(each => each.Time));
        second.Prune(before: 50 * day, long.MaxValue);
        Assert.Equal([100 * day, 99 * day], second.Read(TimeRange.All, true, _ => true).Select(each => each.Time));
    }

    [Fact]
    public void What_the_archivers_hold_from_release_1_is_taken_over_once()
    {
        var archiver = new { ID = "all", MODUL = "FSArch", ADDR = "messages", CATEG = "*", START = 1 };
        using var test = new TestStation("Archive.FSArch", Node("Archive", Table("Archive_mess_proc", archiver)));
        var time = test.Station.Clock.Now() - (3600 * UnixTime.Second);
        test.Station.Messages.Post(new(time, "audit:/sub_DAQ/mod_M/cntr_c/prm_p/", 1, "anna (::1): write M.c.p.x = 62"));
        test.Station.Messages.Post(new(time + 1, "audit:/sub_DAQ/mod_M/cntr_c/prm_p/", 1, "root (/sub_DAQ): write M.c.p.x = 1"));
        var folder = Path.Combine(test.Folder, ".ferrule", "audit");
        test.Restart(() =>
        {
            if (Directory.Exists(folder))
            {
                Directory.Delete(folder, recursive: true);
            }
        });

        Sandbox.Until(() => test.Station.Audit.Read(new AuditQuery { By = AuditAuthors.All }, TestStation.Root).Items.Count == 2);
        Assert.Equal(
            "anna", Assert.Single(test.Station.Audit.Read(new AuditQuery { Tag = "M.c.p.x" }, TestStation.Root).Items).User);
        test.Restart();
        Assert.Equal(2, Messages(test).Count);
    }

    [Fact]
    public void Of_a_long_text_the_lines_that_differ_are_kept()
    {
        var lines = string.Join('\n', Enumerable.Range(0, 500).Select(number => $"R:{number}:r"));
        var change = AuditChange.Between(lines, lines.Replace("R:250:r", "R:250:rw"));
        Assert.Equal(("…R:250:r…", "…R:250:rw…"), (change.Old, change.New));
    }

    private static List<string> Messages(TestStation test) =>
        [.. test.Station.Archives.Messages.Read(TimeRange.All, new MessageFilter("audit:*", 0)).Select(each => each.Text)];
}
