using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Scheduling;

public sealed class SchedulerTests
{
    private static readonly DateTimeOffset Noon = new(2026, 3, 2, 12, 0, 0, TimeSpan.Zero);

    private readonly SteppableClock clock = new(Noon.AddMilliseconds(30));
    private readonly List<double> runs = [];
    private readonly List<string> messages = [];
    private readonly Scheduler scheduler;

    public SchedulerTests()
    {
        var log = new MessageLog(clock);
        log.Posted += message => messages.Add(message.Text);
        scheduler = new Scheduler(clock, log, log.Unexpected);
        scheduler.Run();
    }

    [Fact]
    public void A_period_runs_on_the_grid_of_the_wall_clock()
    {
        using var job = Start("0.1", runNow: true);
        Pass(0.3);
        Assert.Equal([0.03, 0.1, 0.2, 0.3], runs);
        Assert.Equal(0, job.Overruns);
    }

    [Fact]
    public void A_slow_run_makes_the_next_ones_be_skipped_and_counted()
    {
        var slow = new TaskCompletionSource();
        using var job = Start("0.1", work: () => runs.Count == 2 ? new ValueTask(slow.Task) : default);
        Pass(0.5);
        slow.SetResult();
        Sandbox.Until(2, () => job.Runs);
        Pass(0.1);
        Assert.Equal([0.1, 0.2, 0.6], runs);
        Assert.Equal((3, TimeSpan.FromMilliseconds(330)), (job.Overruns, job.MaxDuration));
        Assert.Contains(messages, text => text.Contains("cannot keep its period"));
    }

    [Theory]
    [InlineData(-3600)]
    [InlineData(3600)]
    public void A_stepped_wall_clock_neither_stalls_nor_floods_a_period(int seconds)
    {
        using var job = Start("1");
        Pass(2);
        clock.Step = TimeSpan.FromSeconds(seconds);
        Pass(2);
        Assert.Equal([1, 2, seconds + 3, seconds + 4], runs);
        Assert.Equal(0, job.Overruns);
    }

    [Fact]
    public void A_cron_line_runs_in_local_time()
    {
        clock.SetLocalTimeZone(TimeZoneInfo.CreateCustomTimeZone("Half", TimeSpan.FromMinutes(30), null, null));
        using var job = Start("0,45 12-13 * * 1");
        Pass(3 * 3600, step: 10);
        Assert.Equal([15 * 60, 30 * 60, 75 * 60], runs);
    }

    [Fact]
    public void A_failing_job_goes_on_and_is_reported_once_and_an_ended_one_does_not()
    {
        var job = Start("1", work: () => throw new InvalidOperationException("Broken."));
        Pass(3);
        job.Dispose();
        Pass(3);
        Assert.Equal([1, 2, 3], runs);
        Assert.Collection(
            messages,
            text => Assert.Equal("The task failed: Broken.", text),
            text => Assert.StartsWith("Failed unexpectedly: System.InvalidOperationException: Broken.", text));
    }

    private Job Start(string schedule, bool runNow = false, Func<ValueTask>? work = null) =>
        scheduler.Start("/job", Schedule.Parse(schedule), JobKind.Immediate, runNow: runNow, work: tick =>
        {
            runs.Add(Math.Round((UnixTime.ToMoment(tick.Time) - Noon).TotalSeconds, 3));
            return work?.Invoke() ?? default;
        });

    private void Pass(double seconds, double step = 0.01)
    {
        for (var count = Math.Round(seconds / step); count > 0; count--)
        {
            clock.Advance(TimeSpan.FromSeconds(step));
        }
    }

    /// <summary>A test clock whose wall time can be stepped without moving its monotonic time.</summary>
    private sealed class SteppableClock(DateTimeOffset start) : TimeProvider
    {
        private readonly FakeTimeProvider steady = new(start);

        public TimeSpan Step { get; set; }

        public override long TimestampFrequency => steady.TimestampFrequency;

        public override TimeZoneInfo LocalTimeZone => steady.LocalTimeZone;

        public void Advance(TimeSpan time) => steady.Advance(time);

        public void SetLocalTimeZone(TimeZoneInfo zone) => steady.SetLocalTimeZone(zone);

        public override DateTimeOffset GetUtcNow() => steady.GetUtcNow() + Step;

        public override long GetTimestamp() => steady.GetTimestamp();

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) =>
            steady.CreateTimer(callback, state, dueTime, period);
    }
}
