using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests;

public sealed class DiagnosisTests
{
    [Fact]
    public void A_job_that_keeps_failing_unexpectedly_logs_its_stack_once()
    {
        using var test = new TestStation("");
        var often = Schedule.Every(TimeSpan.FromMilliseconds(5));
        using var job = test.Station.Scheduler.Start("/faulty", often, JobKind.Asynchronous, FaultyWork);
        Sandbox.Until(true, () => job.Runs >= 5);
        var logged = Assert.Single(test.Messages, message => message.Text.Contains(nameof(FaultyWork)));
        Assert.Equal("/faulty/", logged.Category);
    }

    [Fact]
    public void An_expected_failure_is_logged_without_a_stack()
    {
        using var test = new TestStation("");
        test.Station.Contain(() => throw new IOException("The disk is full."), "Saving failed");
        Assert.Equal("Saving failed: The disk is full.", Assert.Single(test.Messages, each => each.Text.Contains("disk")).Text);
    }

    [Fact]
    public void A_node_that_cannot_start_logs_the_stack_once_however_often_it_is_tried()
    {
        using var test = new TestStation("");
        var node = new FaultyNode { Station = test.Station };
        node.TryEnable();
        node.TryEnable();
        Assert.Throws<InvalidOperationException>(node.Enable);
        Assert.Equal("A bug.", node.Fault);
        Assert.Single(test.Messages, message => message.Text.Contains("FaultyNode.OnEnable"));
    }

    [Fact]
    public void A_fault_in_a_native_function_is_logged_with_its_stack()
    {
        using var test = new TestStation("");
        var source = test.Station.Procedures.Source(test.Station, []);
        var frame = Procedure.Native(source, _ => FaultyWork(default).Wait()).CreateFrame();
        Assert.Throws<FerruleException>(frame.Run);
        Assert.Single(test.Messages, message => message.Text.Contains(nameof(FaultyWork)));
    }

    [Fact]
    public void A_stack_is_logged_again_after_the_quiet_time()
    {
        var clock = new FakeTimeProvider();
        var log = new MessageLog(clock);
        var count = 0;
        log.Posted += _ => count++;
        for (var i = 0; i < 4; i++)
        {
            log.Unexpected.Report("/", Record.Exception(() => FaultyWork(default).Wait())!);
            clock.Advance(UnexpectedErrors.QuietTime / 2);
        }

        Assert.Equal(2, count);
    }

    [Fact]
    public void Background_work_runs_again_after_an_overload_and_after_a_failure()
    {
        var failures = new List<string>();
        var isOverloaded = true;
        var work = new BackgroundWork(error => failures.Add(error.Message), run =>
        {
            if (isOverloaded)
            {
                throw new FerruleException("Overloaded.");
            }

            run();
        });
        var runs = 0;
        Assert.False(work.TryStart(() => runs++));
        Assert.False(work.TryStart(() => runs++));
        isOverloaded = false;
        Assert.True(work.TryStart(() => throw new IOException("Failed.")));
        Assert.True(work.TryStart(() => runs++));
        Assert.Equal(1, runs);
        Assert.Equal(["Overloaded.", "Failed."], failures);
    }

    [Fact]
    public void Stopping_outwaits_a_long_change_and_then_saves()
    {
        using var test = new TestStation(
            "", Project.Setting("SaveAtExit", "1"), options => options with { ChangeTimeout = TimeSpan.FromMilliseconds(100) });
        var stopping = new Thread(test.Station.Dispose);
        using (test.Station.LockChanges())
        {
            stopping.Start();
            Sandbox.Until(true, () => test.Messages.Any(message => message.Text.Contains("Stopping waits")));
            test.Station.SetSetting("StName", "Changed late");
        }

        stopping.Join();
        Assert.False(test.Station.IsEnabled);
        test.Restart();
        Assert.Equal("Changed late", test.Station.Name);
    }

    private static ValueTask FaultyWork(Tick tick) => throw new InvalidOperationException($"A bug at {tick.Time}.");

    private sealed class FaultyNode : ActiveNode
    {
        protected override void OnEnable() => throw new InvalidOperationException("A bug.");
    }
}
