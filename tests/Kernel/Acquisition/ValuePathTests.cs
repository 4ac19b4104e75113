using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Acquisition;

/// <summary>What the kernel guarantees about values, whatever a driver does.</summary>
public sealed class ValuePathTests : IDisposable
{
    private const string Address = "Test.c.p.x";

    private readonly FakeTimeProvider clock = new(new DateTimeOffset(2026, 3, 2, 12, 0, 0, TimeSpan.Zero));
    private readonly TestStation station;
    private readonly ScriptedController controller;
    private readonly Parameter parameter;

    public ValuePathTests()
    {
        station = new TestStation("", adjust: options => options with { Clock = clock });
        var drivers = station.Station.Acquisition.Modules;
        var driver = drivers.Adopt(new ScriptedDriver(), "Test");
        drivers.Insert(driver);
        controller = (ScriptedController)driver.Controllers.Add("c");
        parameter = controller.AddParameter("p", "std");
        parameter.SetSetting("EN", "1");
        controller.Poll = () => Publish(1.5);
        controller.Start();
    }

    private Sample Current => station.Tag(Address).Read();

    [Fact]
    public void A_poll_that_throws_takes_the_values_away_and_raises_an_alarm_until_one_succeeds()
    {
        Assert.Equal(("1.5", "0"), (Current.ToText(), parameter.Status));
        controller.Poll = () => throw new IOException("No reply.");
        Tick(3);
        Assert.Equal((Quality.CommunicationFailure, "10:No reply."), (Current.Quality, parameter.Status));
        controller.Poll = () => Publish(2.5);
        Tick(1);
        Assert.Equal(("2.5", "0"), (Current.ToText(), parameter.Status));
        Assert.Equal([-5, 1], station.Messages.Where(message => message.Category == "alTest:c").Select(message => message.Level));
    }

    [Fact]
    public void A_poll_that_hangs_does_not_leave_its_last_values_looking_good()
    {
        var hung = new TaskCompletionSource();
        controller.Poll = () => new ValueTask(hung.Task);
        Tick(33);
        Assert.Equal(Quality.Stale, Current.Quality);
        hung.SetResult();
    }

    [Fact]
    public void A_hung_poll_is_noticed_long_before_the_next_is_due_and_its_late_values_end_the_gap()
    {
        var hung = new TaskCompletionSource();
        var began = clock.Now();
        controller.Poll = () => new ValueTask(hung.Task);
        controller.SetSetting("SCHEDULE", "3600");
        Tick(33);
        Assert.Equal(Quality.Stale, Current.Quality);

        using (var batch = controller.Publish(began))
        {
            batch.Set(station.Tag(Address), 4.0);
        }

        Assert.Equal(new Sample(clock.Now(), 4.0), Current);
        hung.SetResult();
        Sandbox.Until("0", () => parameter.Status);
    }

    [Fact]
    public void A_fault_in_a_poll_is_logged_once_with_its_stack_and_is_not_called_a_lost_link()
    {
        controller.Poll = () => throw new InvalidOperationException("Driver bug.");
        Tick(3);
        Assert.Equal(Quality.Bad, Current.Quality);
        Assert.Equal("14:The driver has failed with InvalidOperationException: Driver bug.", parameter.Status);
        Assert.Single(station.Messages, message => message.Text.Contains("ScriptedController.PollAsync"));
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void A_reading_that_is_not_a_number_is_bad(double reading)
    {
        controller.Poll = () => Publish(reading);
        Tick(1);
        Assert.Equal(Quality.SensorFailure, Current.Quality);
    }

    [Fact]
    public void A_late_value_cannot_revive_a_stopped_controller_and_a_link_finds_the_new_tag()
    {
        var link = new TagLink(station.Station, Address);
        var old = link.Tag!;
        controller.Stop();
        Publish(9).Wait();
        Assert.Equal(Quality.OutOfService, link.Read().Quality);
        parameter.Disable();
        parameter.Enable();
        controller.Start();
        Assert.Equal((true, "1.5"), (old.IsRemoved, link.Read().ToText()));
    }

    [Fact]
    public void Publishing_allocates_nothing()
    {
        var tag = station.Tag(Address);
        PublishMany(10);
        var before = GC.GetAllocatedBytesForCurrentThread();
        PublishMany(1000);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);

        void PublishMany(int count)
        {
            for (var index = 0; index < count; index++)
            {
                using var batch = controller.Publish();
                batch.Set(tag, (double)index);
            }
        }
    }

    [Fact]
    public async Task A_reader_never_sees_half_of_a_sample()
    {
        var tag = station.Tag(Address);
        Set(0);
        var writer = Task.Run(() => Enumerable.Range(1, 500_000).ToList().ForEach(Set));
        while (!writer.IsCompleted)
        {
            var sample = tag.Read();
            Assert.True(sample.Time == sample.Value.AsReal());
        }

        await writer;

        void Set(int number)
        {
            using var batch = controller.Publish(number);
            batch.Set(tag, (double)number);
        }
    }

    [Fact]
    public void The_repeated_writes_of_a_procedure_share_one_audit_message_a_minute()
    {
        for (var value = 1; value <= 5; value++)
        {
            station.Tag(Address).WriteAsync((double)value, Caller.Automatic(controller)).Wait();
        }

        Tick(61);
        Assert.Equal(
            ["write Test.c.p.x = 1 (was 1.5) [X]", "write Test.c.p.x 4 more times, of which 0 failed; last = 5 [X]"],
            station.Messages.Where(message => message.Category.StartsWith("audit:", StringComparison.Ordinal))
                .Select(m => m.Text.Split(": ")[1]));
    }

    [Theory]
    [InlineData("<EVAL>")]
    [InlineData("twelve")]
    public void A_write_without_a_usable_value_never_reaches_the_driver(string text) =>
        Assert.Throws<FerruleException>(() => station.Write(Address, text));

    public void Dispose() => station.Dispose();

    private ValueTask Publish(double value)
    {
        var tag = station.Tag(Address);
        using var batch = controller.Publish();
        batch.Set(tag, value);
        return default;
    }

    private void Tick(int seconds)
    {
        for (var second = 0; second < seconds; second++)
        {
            clock.Advance(TimeSpan.FromSeconds(1));
        }
    }

    private sealed class ScriptedDriver() : Driver("Test", "Test")
    {
        protected override Controller CreateController() => new ScriptedController();
    }

    private sealed class ScriptedController : Controller
    {
        public ScriptedController() => AddParameterType<OneTag>("std", "One tag", "TestPrm_");

        public Func<ValueTask> Poll { get; set; } = () => default;

        protected override JobKind PollKind => JobKind.Immediate;

        protected override ValueTask PollAsync(Tick tick) => Poll();
    }

    private sealed class OneTag : Parameter
    {
        protected override void OnEnable() => AddTag("x", "X", DataType.Real, writable: true);

        protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation) => default;
    }
}
