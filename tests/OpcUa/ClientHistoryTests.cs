namespace Ferrule.Tests.OpcUa;

/// <summary>What the station records from node-opcua's server, through lost links, restarts and wrong clocks.</summary>
public sealed class ClientHistoryTests(NodeServer server) : ClientStation(server), IClassFixture<NodeServer>
{
    private static long Now => TimeProvider.System.Now();

    [Fact]
    public void Keys_are_renewed_a_gap_is_filled_from_history_and_a_restart_is_survived()
    {
        StartServer();
        StartStation(Nodes("Level"), "Basic256Sha256", 3, "anna", "Level");
        Reads("Level", "1.5");
        Station.Set($"{Plc}:/cntr/cfg/KeyLife", 3);
        Sandbox.Until(HasRenewedTwice, () => string.Join(' ', Station.Messages.TakeLast(5).Select(each => each.Text)));
        Server.Run("set", "Level", 1.5);
        Station.Set($"{Plc}:/cntr/cfg/KeyLife", 3600);
        Station.Set($"{Plc}:/cntr/cfg/TM_REQ", 2);
        Reads("Level", "1.5");

        Link.IsCut = true;
        Server.Run("set", "Level", 7);
        Reads("Level", Value.NoValueText);
        var lostAt = Tag("Level").Read().Time;
        Server.Run("set", "Level", 8, "Good", (lostAt / 1000) + 1);
        Server.Run("set", "Level", 9, "Good", (lostAt / 1000) + 2);
        Link.IsCut = false;
        Reads("Level", "9");
        Sandbox.Until("7 8 9", () => Recorded(lostAt, UnixTime.Floor(lostAt, 1000) + 1000, UnixTime.Floor(lostAt, 1000) + 2000));
        Assert.Equal("1", Server.Run("subscriptions"));

        Station.Station.Save();
        Server.Run("stop");
        Station.Restart();
        Assert.Equal(DataType.Real, Tag("Level").Type);
        StartServer();
        Reads("Level", "1.5");
    }

    [Fact]
    public void History_goes_on_past_empty_pages_and_what_it_never_told_stays_a_gap()
    {
        StartServer();
        StartStation(Nodes("Level"), recorded: "Level");
        Reads("Level", "1.5");
        var start = Interrupt(at => [[], [[at + 1, 2]], [], [[at + 2, 3]]]);
        Sandbox.Until("2 3 3", () => Recorded(start + 1000, start + 2000, start + 4000));

        start = Interrupt(at => [[[at + 1, 4]], [[at + 2, 5]], null]);
        Logs("BadDeviceFailure");
        Sandbox.Until($"4 5 {Value.NoValueText}", () => Recorded(start + 1000, start + 2000, start + 4000));
        Assert.NotEqual("0", Server.Run("releases"));
    }

    [Fact]
    public void History_follows_the_tags_through_a_restart_whatever_the_sources_clock()
    {
        // Each of them counts the seconds of the true time.
        string[] counters = ["Behind", "Ahead", "Frozen", "Unset"];
        StartServer(new { sets = (string[])["clocks"] });
        StartStation(Nodes([.. counters, "SetPoint"]), recorded: [.. counters, "SetPoint"]);
        AllAreRecorded();

        Station.Station.Save();
        long stoppedAt = 0;
        Station.Restart(() => stoppedAt = Now);
        AllAreRecorded();
        foreach (var name in counters)
        {
            Logs($"A gap of OPC_UA.plc.tank.{name} is not filled");
            Assert.False(Archive(name).ReadAt(stoppedAt).HasValue);
        }

        void AllAreRecorded()
        {
            Reads("SetPoint", "55");
            Sandbox.Until("55", () => Archive("SetPoint").ReadAt(Now).ToText());
            foreach (var name in counters)
            {
                var later = (Now / 1e6) + 0.5;
                Sandbox.Until(() => Archive(name).ReadAt(Now) is { HasValue: true } sample && sample.Value.AsReal() > later);
            }

            Logs("clock");
        }
    }

    /// <summary>
    /// The value keeps changing, so that no publish request outlasts its token. node-opcua would answer that with the old token's
    /// id and the new one's keys, which the client has to refuse.
    /// </summary>
    private bool HasRenewedTwice()
    {
        Server.Run("set", "Level", Now % 1000_000);
        return ((Value)Server.Run("tokens")).AsReal() >= 3;
    }

    private string Recorded(params long[] times) =>
        string.Join(' ', times.Select(time => Archive("Level").ReadAt(time).ToText()));

    /// <summary>Stops the controller for a moment, and gives the server pages of history from that millisecond on.</summary>
    private long Interrupt(Func<long, long[][]?[]> pages)
    {
        Station.Set($"{Plc}:/cntr/st/runSt", 0);
        var start = UnixTime.Floor(Now, 1000) + 1000;
        Server.Run("pageHistory", "Level", pages(start / 1000));
        Sandbox.Until(() => Now > start + 10_000);
        Server.Run("set", "Level", start % 1000_000);
        Station.Set($"{Plc}:/cntr/st/runSt", 1);
        Reads("Level", $"{start % 1000_000}");
        return start;
    }
}
