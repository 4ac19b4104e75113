namespace Ferrule.Tests.Acquisition;

/// <summary>Samples that bring their own time: the tag, its alarms and its history have to agree.</summary>
public sealed class SourceTimeTests : ScriptedStation
{
    private const int Hour = 3600;

    private bool IsInAlarm => Test.Station.Alarms.Find("alTest:c.p.level:High") is { IsActive: true };

    [Fact]
    public void A_late_sample_goes_to_history_and_ends_no_alarm()
    {
        Define(Level, "High=90");
        Pass(Hour);
        SendLevel(95, Now - Seconds(0.2));
        SendLevel(20, Now - Seconds(600));

        Assert.Equal(("95", true), (Read(Level).ToText(), IsInAlarm));
        Assert.Equal(("20", "95"), (HistoryAt(Now - Seconds(600)), HistoryAt(Now)));
        Assert.Empty(Logged("clock"));
    }

    [Fact]
    public void A_sample_is_also_late_behind_one_that_had_no_time()
    {
        Pass(Hour);
        Send(Level, 95.0);
        SendLevel(20, Now - Seconds(600));
        Assert.Equal("95", Read(Level).ToText());

        SendLevel(96, Now - Seconds(2));
        Assert.Equal(("96", "96"), (Read(Level).ToText(), HistoryAt(Now)));
    }

    [Fact]
    public void A_late_sample_does_not_end_a_gap()
    {
        Pass(Hour);
        SendLevel(95, Now - Seconds(1));
        Reconnect();
        SendLevel(20, Now - Seconds(600));

        Assert.Equal((Value.NoValueText, Value.NoValueText), (Read(Level).ToText(), HistoryAt(Now)));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_value_that_is_older_than_a_gap_ends_the_gap_when_it_comes(bool isCurrent)
    {
        var setAt = Now - Seconds(30 * 24 * Hour);
        Pass(1);
        SendLevel(55, setAt, isCurrent);
        Pass(10);
        var lostAt = Now;
        Reconnect();
        SendLevel(55, setAt, isCurrent);

        Assert.Equal(new Sample(setAt, 55.0), Read(Level));
        Assert.Equal(("55", Value.NoValueText, "55"), (HistoryAt(lostAt - 1), HistoryAt(Now - 1), HistoryAt(Now)));
        Assert.Empty(Logged("clock"));
    }

    [Theory]
    [InlineData(-2 * Hour, 1, true, "7200 s behind")]
    [InlineData(-2 * Hour, 1, false, "7200 s behind")]
    [InlineData(-40, 1, false, "40 s behind")]
    [InlineData(2 * Hour, 1, true, "7200 s ahead")]
    [InlineData(2 * Hour, 1, false, "7200 s ahead")]
    [InlineData(-24 * Hour, 0, true, "stands still")]
    [InlineData(-24 * Hour, 0, false, "stands still")]
    [InlineData(-1_772_452_700, 1, true, "is not set")]
    public void History_follows_a_source_whose_clock_is_wrong(int offset, int pace, bool isCurrent, string warning)
    {
        var began = Now;
        for (var count = 1; count <= 40; count++)
        {
            Pass(0.5);
            SendLevel(count, began + Seconds(offset) + (pace * (Now - began)), isCurrent);
            Assert.Equal(($"{count}", $"{count}"), (Read(Level).ToText(), HistoryAt(Now)));
        }

        Assert.Equal("20", HistoryAt(began + Seconds(10)));
        Assert.Equal(Now, Read(Level).Time);
        Assert.Contains(warning, Assert.Single(Logged("The clock of the source of Test.c.p.level")));
    }

    [Theory]
    [InlineData(0, -Hour)]
    [InlineData(2 * Hour, 0)]
    [InlineData(-2 * Hour, 0)]
    [InlineData(2 * Hour, Hour)]
    public void A_source_recovers_when_its_clock_is_set(int before, int after)
    {
        const double underWay = 0.1;
        Count20(before - underWay);
        Count20(after - underWay, from: 100);

        Assert.Equal(("120", "120"), (Read(Level).ToText(), HistoryAt(Now)));
        SendLevel(7, Now + Seconds(after - 600));
        Assert.Equal(("120", "7"), (Read(Level).ToText(), HistoryAt(Now - Seconds(599))));
    }

    [Fact]
    public void One_time_from_the_far_future_does_not_block_those_after_it()
    {
        Pass(1);
        SendLevel(1, Now + Seconds(1000 * Hour));
        Pass(1);
        SendLevel(2, Now - Seconds(0.1));

        Assert.Equal(new Sample(Now - Seconds(0.1), 2.0), Read(Level));
        Assert.Equal("2", HistoryAt(Now + Seconds(1001 * Hour)));
    }

    [Fact]
    public void A_buffer_that_is_emptied_is_not_taken_for_a_wrong_clock()
    {
        var first = Now - Seconds(600);
        for (var second = 0; second < 600; second++)
        {
            Pass(0.02);
            SendLevel(second, first + Seconds(second));
        }

        Assert.Equal(("599", "599"), (Read(Level).ToText(), HistoryAt(Now)));
        Assert.Equal("300", HistoryAt(first + Seconds(300)));
        Assert.Equal("599", HistoryAt(Now - Seconds(6)));
        Assert.Empty(Logged("clock"));
    }

    [Fact]
    public void A_short_delay_keeps_the_times_of_the_source()
    {
        Count20(-0.7);

        Assert.Equal(Now - Seconds(0.7), Read(Level).Time);
        Assert.Equal("19", HistoryAt(Now - Seconds(0.8)));
        Assert.Empty(Logged("clock"));
    }

    [Theory]
    [InlineData("1", -Hour)]
    [InlineData("2", 0)]
    public void The_controller_can_be_told_whose_time_to_take(string policy, int shownOffset)
    {
        Device.SetSetting("SRC_TIME", policy);
        Count20(-Hour);

        Assert.Equal(new Sample(Now + Seconds(shownOffset), 20.0), Read(Level));
        Assert.Equal("20", HistoryAt(Now));
        Assert.Empty(Logged("clock"));
    }

    [Fact]
    public void A_value_goes_stale_at_its_age_and_a_repeat_does_not_revive_it()
    {
        Signals.AgeLimit = TimeSpan.FromSeconds(60);
        Pass(5);
        var measured = Now - Seconds(1);
        SendLevel(5, measured);
        Pass(58);
        Assert.Equal("5", Read(Level).ToText());

        Pass(2);
        SendLevel(5, measured);
        Assert.Equal((Quality.Stale, Value.NoValueText), (Read(Level).Quality, HistoryAt(Now)));
        Assert.Equal("13:level: The latest value is more than 60 s old.", Signals.Status);

        SendLevel(6, Now - 1);
        Assert.Equal(("6", "0"), (Read(Level).ToText(), Signals.Status));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void In_any_order_the_newest_is_the_value_and_history_and_the_alarm_agree_with_it(int seed)
    {
        var random = new Random(seed);
        var sent = new List<Sample>();
        Define(Level, "High=50");
        Pass(Hour);
        for (var step = 0; step < 300; step++)
        {
            Pass(random.NextDouble() * 2);
            var sample = random.Next(4) switch
            {
                0 when sent.Count > 0 => sent[random.Next(sent.Count)],
                1 => new Sample(Now - Seconds(random.NextDouble() * 3000), random.Next(100)),
                _ => new Sample(Now - Seconds(random.NextDouble() * 3), random.Next(100)),
            };
            sent.Add(sample);
            SendLevel(sample.Value.AsReal(), sample.Time);

            var newest = sent.MaxBy(each => each.Time);
            Assert.Equal(
                (newest.ToText(), newest.ToText(), newest.Value.AsReal() > 50),
                (Read(Level).ToText(), HistoryAt(Now), IsInAlarm));
        }

        Assert.All(sent, sample => Assert.Equal(sample.ToText(), HistoryAt(sample.Time)));
    }

    private void Count20(double clockOffset, int from = 0)
    {
        for (var count = from + 1; count <= from + 20; count++)
        {
            Pass(0.5);
            SendLevel(count, Now + Seconds(clockOffset));
        }
    }
}
