namespace Ferrule.Tests;

public sealed class LimitTests : Plant
{
    private string Active =>
        string.Join(',', Alarms.List(new() { States = AlarmStates.Started }).Items.Select(a => a.Source.Split(':')[^1]).Order());

    [Fact]
    public void An_excursion_of_one_sample_is_caught_and_waits_for_acknowledgement()
    {
        Define(Level, "Description=Tank level", "Unit=%", "Format=%.1f", "Groups=Plant/Tank", "High=90", "HighNumber=12");
        Feed(Level, 95.26);
        Feed(Level, 50);

        var alarm = Assert.Single(Alarms.List().Items);
        Assert.Equal(
            ("Tank level is above 90.0 %: 95.3 %", 12, "Plant/Tank", Level), (alarm.Text, alarm.Number, alarm.Group, alarm.Tag));
        Assert.False(alarm.IsActive);
        Assert.Equal([-3, 1], Test.Messages.Where(m => m.Category == "alSimulator:sim.level.value:High").Select(m => m.Level));
    }

    [Fact]
    public void Each_limit_has_its_own_alarm_and_hysteresis()
    {
        Feed(Level, 50);
        Define(Level, "LowLow=5", "Low=10", "LowHysteresis=2", "High=90", "HighHysteresis=5", "HighHigh=95");
        foreach (var (value, expected) in new[]
        {
            (90, ""), (91, "High"), (96, "High,HighHigh"), (95, "High"), (86, "High"), (85, ""), (89, ""),
            (4, "Low,LowLow"), (11, "Low"), (12, ""),
        })
        {
            Feed(Level, value);
            Assert.Equal((value, expected), (value, Active));
        }
    }

    [Theory]
    [InlineData(Quality.CommunicationFailure)]
    [InlineData(Quality.OutOfService)]
    [InlineData(Quality.Uncertain)]
    public void Only_a_good_value_is_a_return_to_normal(Quality quality)
    {
        Define(Level, "High=90", "Equal=99");
        Feed(Level, 99);
        Feed(Level, 0, quality);
        Assert.Equal("Equal,High", Active);
        Feed(Level, 0);
        Assert.Equal("", Active);
    }

    [Fact]
    public void A_delay_runs_out_without_a_further_sample_and_starts_again_after_a_return()
    {
        Define(Level, "High=90", "HighDelay=10");
        Feed(Level, 99);
        Pass(9);
        Feed(Level, 50);
        Feed(Level, 99);
        Pass(9);
        Define(Level, "Unit=m");
        Assert.Equal("", Active);
        Pass(1);
        Assert.Equal("High", Active);
    }

    [Fact]
    public void Bad_samples_do_not_restart_a_delay()
    {
        Define(Level, "High=90", "HighDelay=10");
        Feed(Level, 99);
        Pass(5);
        Feed(Level, double.NaN);
        Pass(5);
        Assert.Equal("", Active);
        Feed(Level, 99);
        Assert.Equal("High", Active);
    }

    [Fact]
    public void A_changed_limit_applies_at_once_and_a_removed_one_finishes_its_alarm()
    {
        Feed(Level, 80);
        Define(Level, "High=70");
        Assert.Equal("High", Active);
        Define(Level, "High=85");
        Assert.Equal("", Active);
        Define(Level, "High=60");
        Catalogue.Remove([Level], Root);
        Assert.Equal("", Active);
        Assert.Null(Test.Tag(Level).Limits);
    }

    [Fact]
    public void A_limit_follows_the_tag_that_it_names()
    {
        Feed(Setpoint, 70);
        Feed(Level, 60);
        Define(Level, $"High={Setpoint}");
        Assert.Equal("", Active);
        Feed(Setpoint, 50);
        Pass(1);
        Assert.Equal("High", Active);
        Feed(Setpoint, double.NaN);
        Feed(Level, 0);
        Assert.Equal("High", Active);
    }

    [Fact]
    public void Limits_go_on_after_the_parameter_is_enabled_anew()
    {
        Define(Level, "High=90", "NoValue=1");
        Test.Tag(Level).Parameter.Disable();
        Test.Tag(Level).Parameter.Enable();
        Assert.Equal("", Active);
        Feed(Level, 99);
        Feed(Level, double.NaN);
        Assert.Equal("High,NoValue", Active);
    }

    [Fact]
    public void Neither_a_message_nor_another_station_clears_a_limit_that_is_violated()
    {
        Define(Level, "High=90");
        Feed(Level, 99);
        var alarm = Alarms.List().Items[0];
        Post(alarm.Source, 1);
        Alarms.Mirror([alarm with { Finished = alarm.Started }], Root);
        Assert.Equal([alarm], Alarms.List().Items);
    }

    [Fact]
    public void An_acknowledged_alarm_whose_cause_lasts_is_the_same_alarm_after_a_restart()
    {
        Define(Level, "Low=10");
        var acknowledged = Alarms.Acknowledge([Alarms.List().Items[0].Id], "seen", Root);
        Pass(60);
        Restart();
        Assert.Equal(acknowledged, Alarms.List().Items);
        Feed(Level, 50);
        Assert.Empty(Alarms.List().Items);
    }

    [Fact]
    public void Watching_a_limit_allocates_nothing()
    {
        Define(Level, "Low=10", "High=90", "NoValue=1");
        Feed(Level, 50);
        var tag = Test.Tag(Level);
        using var batch = tag.Parameter.Controller.Publish();
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var count = 0; count < 1000; count++)
        {
            batch.Set(tag, 20.0 + (count % 50));
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }
}
