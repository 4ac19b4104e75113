using System.Threading.Channels;
using Microsoft.Extensions.Time.Testing;

namespace Ferrule.Tests.Acquisition;

/// <summary>A station with a listening driver whose connections, samples and clock the test decides.</summary>
public abstract class ScriptedStation : IDisposable
{
    protected const string Level = "Test.c.p.level";
    protected const string Count = "Test.c.p.count";
    protected const string Pump = "Test.c.p.pump";

    protected ScriptedStation(string config = "")
    {
        var archives = Project.Node(
            "Archive",
            Project.Table("Archive_val_proc", new { ID = "all", MODUL = "FSArch", START = 1, V_PER = 0 }),
            Project.Table(
                "Archive_val", new { ID = "level", START = 1, SrcMode = 1, Source = Level, FillLast = 1, ArchS = "FSArch.all" }));
        Test = new TestStation("Archive.FSArch", archives + config, options => options with { Clock = Clock });
        var drivers = Test.Station.Acquisition.Modules;
        var driver = drivers.Adopt(new ListeningDriver(), "Test");
        drivers.Insert(driver);
        Device = (ScriptedListener)driver.Controllers.Add("c");
        Signals = (ThreeTags)Device.AddParameter("p", "std");
        Signals.SetSetting("EN", "1");
        Device.Start();
        Session = Device.Accept();
        Session.ReportConnected();
    }

    protected FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2026, 3, 2, 12, 0, 0, TimeSpan.Zero));

    protected TestStation Test { get; }

    protected ScriptedListener Device { get; }

    protected ThreeTags Signals { get; }

    protected LinkSession Session { get; set; }

    protected long Now => Clock.Now();

    public void Dispose()
    {
        Test.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static long Seconds(double seconds) => UnixTime.FromSeconds(seconds);

    protected void Pass(double seconds) => Clock.Advance(TimeSpan.FromSeconds(seconds));

    protected Sample Read(string address) => Test.Tag(address).Read();

    /// <summary>Sends a value with no time of its own.</summary>
    protected void Send(string address, Value value)
    {
        using var batch = Session.Publish();
        batch.Set(Test.Tag(address), value);
    }

    protected void SendLevel(double value, long time, bool isCurrent = false)
    {
        using var batch = Session.Publish();
        if (isCurrent)
        {
            batch.SetCurrent(Test.Tag(Level), new Sample(time, value));
        }
        else
        {
            batch.Set(Test.Tag(Level), new Sample(time, value));
        }
    }

    protected string HistoryAt(long time) => Test.Station.Archives.Values.Find("level")!.ReadAt(time).ToText();

    protected void Define(string address, params string[] properties) =>
        Test.Station.Catalogue.Update(address, entry => properties.Aggregate(entry, EntryRows.WithLine), TestStation.Root);

    protected void LoseLink(Exception cause)
    {
        Device.Fail(cause);
        Sandbox.Until(() => Device.Link.Fault is not null);
    }

    /// <summary>Moves the clock on until the kernel dials again, and returns how many seconds that took.</summary>
    protected int AwaitRedial()
    {
        var seconds = 0;
        Sandbox.Until(() =>
        {
            if (!Device.IsDialling)
            {
                Pass(1);
                seconds++;
            }

            return Device.IsDialling;
        });
        Session = Device.Accept();
        return seconds;
    }

    protected void Reconnect()
    {
        LoseLink(new IOException("Cut."));
        AwaitRedial();
        Session.ReportConnected();
    }

    protected List<string> Logged(string text) => [.. Test.Messages.Select(each => each.Text).Where(each => each.Contains(text))];

    protected sealed class ScriptedListener : ListeningController
    {
        private readonly Channel<LinkSession> dialled = Channel.CreateUnbounded<LinkSession>();
        private readonly Channel<Exception> failures = Channel.CreateUnbounded<Exception>();

        public ScriptedListener() => AddParameterType<ThreeTags>("std", "Three tags", "TestPrm_");

        public bool IsDialling => dialled.Reader.Count > 0;

        public LinkSession Accept()
        {
            Sandbox.Until(() => IsDialling);
            Assert.True(dialled.Reader.TryRead(out var session));
            return session;
        }

        public void Fail(Exception cause) => failures.Writer.TryWrite(cause);

        protected override async Task ListenAsync(LinkSession session)
        {
            dialled.Writer.TryWrite(session);
            throw await failures.Reader.ReadAsync(session.Cancellation);
        }
    }

    protected sealed class ThreeTags : Parameter
    {
        public List<Value> Written { get; } = [];

        public Func<Value, Exception>? Refusal { get; set; }

        public TimeSpan AgeLimit { get; set; }

        protected internal override TimeSpan MaxAge => AgeLimit;

        protected override void OnEnable()
        {
            AddTag("level", "", DataType.Real, writable: true);
            AddTag("count", "", DataType.Integer, writable: true);
            AddTag("pump", "", DataType.Boolean, writable: true);
        }

        protected override ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation)
        {
            if (Refusal is not null)
            {
                throw Refusal(sample.Value);
            }

            Written.Add(sample.Value);
            return default;
        }
    }

    private sealed class ListeningDriver() : Driver("Test", "Test")
    {
        protected override Controller CreateController() => new ScriptedListener();
    }
}
