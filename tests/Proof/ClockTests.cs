using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Proof;

[Collection(Alone.Name)]
public sealed class ClockTests
{
    private const string Modules = "DAQ.Simulator;DAQ.LogicLev;DAQ.JavaLikeCalc;Archive.FSArch";

    private readonly SteppedClock clock = new(TimeProvider.System);

    [Theory]
    [InlineData(10_000)]
    [InlineData(-10_000)]
    public void A_step_and_its_undoing_are_reported_and_recording_follows_both(int hours)
    {
        using var test = Start(Modules, Plant.Config, clock);
        List<Sample> recorded = [];
        foreach (var step in new[] { hours, -hours })
        {
            recorded.AddRange(AwaitSamples(test));
            clock.Step(TimeSpan.FromHours(step));
            var report = $"The clock was set {(step > 0 ? "forward" : "back")} by {Math.Abs(step) * 3600} s.";
            Sandbox.Until(() => test.Messages.Any(message => message.Text.StartsWith(report, StringComparison.Ordinal)));
        }

        recorded.AddRange(AwaitSamples(test));
        test.Restart();

        var stored = Plant.Read(test, "s0", TimeRange.All).FindAll(sample => sample.HasValue);
        Assert.Subset(stored.ToHashSet(), recorded.ToHashSet());
        Assert.All(stored, sample => Assert.True(Plant.IsTrue((sample.Time / 1e6, sample.Value.AsReal())), $"{sample}"));
        Assert.DoesNotContain(test.Messages, message => message.Level >= (int)Severity.Error);
    }

    [Fact]
    public void An_alarm_from_before_the_clock_was_set_back_gets_graver_and_finishes()
    {
        using var test = Start("", "", clock);
        Alarm Post(int level)
        {
            test.Station.Messages.Post(new Message(clock.Now(), "alPump", level, "The pump"));
            return test.Station.Alarms.Find("alPump")!;
        }

        Post(-(int)Severity.Warning);
        clock.Step(TimeSpan.FromHours(-1));
        Assert.Equal(Severity.Critical, Post(-(int)Severity.Critical).Severity);
        clock.Step(TimeSpan.FromHours(-1));
        Assert.False(Post((int)Severity.Info).IsActive);
    }

    [Fact]
    public void A_clock_that_is_set_forward_does_not_wipe_the_history_of_alarms()
    {
        using var test = Start("", "", clock);
        int Stored() => test.Station.Alarms.History(TimeRange.All).Items.Count;
        for (var count = 0; count < 150; count++)
        {
            test.Station.Messages.Post(new Message(clock.Now(), "alPump", -(int)Severity.Warning, "On"));
            test.Station.Messages.Post(new Message(clock.Now(), "alPump", (int)Severity.Info, "Off"));
        }

        test.Restart();
        clock.Step(TimeSpan.FromDays(1000));
        test.Station.Alarms.SetSetting("HistoryRows", "100");

        // The limit on rows shows when the history has been pruned. One more alarm is still open.
        Sandbox.Until(() => Stored() < 150);
        Assert.Equal(101, Stored());
    }

    [Theory]
    [InlineData("* * * * *", 1, 120)]
    [InlineData("0 12 * * *", 1, 0)]
    [InlineData("0 12 * * *", (365 * 24) + 1, 1)]
    public void A_cron_job_follows_a_clock_that_is_set_back_without_repeating_its_last_run(string line, int hours, int runs)
    {
        var steady = new FakeTimeProvider(new DateTimeOffset(2026, 6, 1, 11, 59, 40, TimeSpan.Zero));
        var stepped = new SteppedClock(steady);
        using var test = Start("", "", stepped);
        using var job = test.Station.Scheduler.Start("job", Schedule.Parse(line), JobKind.Immediate, _ => default);
        steady.Advance(TimeSpan.FromSeconds(20));
        Assert.Equal(1, job.Runs);

        stepped.Step(TimeSpan.FromHours(-hours));
        for (var turn = 0; turn < 2 * 360; turn++)
        {
            Pass(steady, TimeSpan.FromSeconds(10));
        }

        Assert.Equal(1 + runs, job.Runs);
    }

    /// <summary>
    /// While another thread is setting a timer, the fake clock moves on and leaves the due ones to that thread.
    /// </summary>
    private static void Pass(FakeTimeProvider clock, TimeSpan time)
    {
        clock.Advance(time);
        using var served = new ManualResetEventSlim();
        using var last = clock.CreateTimer(_ => served.Set(), null, TimeSpan.Zero, Timeout.InfiniteTimeSpan);
        while (!served.Wait(1))
        {
            clock.Advance(TimeSpan.Zero);
        }
    }

    private static TestStation Start(string modules, string config, TimeProvider clock) =>
        new(modules, config, options => Plant.WithProgramsModules(options) with { Clock = clock });

    private List<Sample> AwaitSamples(TestStation test)
    {
        var from = clock.Now() + UnixTime.FromSeconds(Plant.Period);
        List<Sample> samples = [];
        Sandbox.Until(() => (samples = Plant.Read(test, "s0", new(from, clock.Now() + UnixTime.Second))).Count > 3);

        // The latest may still be replaced by another reading in its period.
        return samples[..^1];
    }
}
