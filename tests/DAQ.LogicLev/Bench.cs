using Microsoft.Extensions.Time.Testing;
using static Ferrule.Tests.Project;

namespace Ferrule.Tests.LogicLev;

/// <summary>
/// A station whose controller <c>LogicLev.c</c> runs once for each second that the test lets pass. Its parameter <c>field</c>
/// has the plain variables <c>a</c> to <c>d</c>, which stand for the plant.
/// </summary>
public abstract class Bench : IDisposable
{
    protected const int Output = 1;
    protected const int Shown = 16;
    protected const int Writable = 32;
    protected const int Constant = 64;
    protected const int Link = 128;
    protected const int Command = 1024;
    protected const int NotKept = 2048;
    protected const int Required = 4096;
    protected const string NoValue = Value.NoValueText;
    protected const string Controller = "/DAQ/LogicLev/c";

    private readonly FakeTimeProvider clock = new(new DateTimeOffset(2026, 3, 2, 12, 0, 0, TimeSpan.Zero));

    protected TestStation Station { get; private set; } = null!;

    public virtual void Dispose()
    {
        Station?.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Field(string id) => $"LogicLev.c.field.{id}";

    /// <summary>The template <c>own.id</c>, whose IO are all reals.</summary>
    protected static string Template(string id, string program, params (string Id, int Flags, string Default)[] ports) => Node(
        "DAQ",
        Table("tmplib_own", new { ID = id, PROGRAM = program, MAXCALCTM = 1 }),
        Table("tmplib_own_io", [.. ports.Select((port, POS) =>
            new
            {
                TMPL_ID = id,
                ID = port.Id,
                TYPE = port.Id == "this" ? 4 : 2,
                FLAGS = port.Flags,
                VALUE = port.Default,
                POS,
            })]));

    /// <summary>A parameter, with its links and constants as the properties of an object.</summary>
    protected static string Parameter(string id, string template, object? values = null) => Node(
        "DAQ/LogicLev",
        Table("LogLevPrm_c", new { SHIFR = id, EN = 1, PRM = template }),
        Table("LogLevPrm_c_io", [.. (values?.GetType().GetProperties() ?? []).Select(each =>
            new { PRM_ID = id, ID = each.Name, VALUE = each.GetValue(values)! })]));

    protected void Start(params string[] config)
    {
        var basics = Node("DAQ", Table("tmplib", new { ID = "own" }))
            + Node("DAQ/LogicLev", Table("DAQ", new { ID = "c", START = 1, SCHEDULE = 1 }))
            + Template("field", "", [.. "abcd".Select(id => ($"{id}", Writable, "0"))])
            + Parameter("field", "own.field");
        Station = new TestStation(
            "DAQ.LogicLev;DAQ.JavaLikeCalc;DAQ.Jint;DAQ.ModBus;Transport.Sockets",
            basics + string.Concat(config),
            options => options with { Clock = clock });
        AwaitRuns(_ => 0);
    }

    protected void Restart(Action? meanwhile = null)
    {
        Station.Restart(meanwhile);
        AwaitRuns(_ => 0);
    }

    /// <summary>Starts again with the state as it is on disk just now, as after a kill.</summary>
    protected void Crash()
    {
        var path = Path.Combine(Station.Folder, StateStore.Folder, "St.log");
        var onDisk = File.Exists(path) ? File.ReadAllBytes(path) : null;
        Restart(() =>
        {
            if (onDisk is not null)
            {
                File.WriteAllBytes(path, onDisk);
            }
            else if (File.Exists(path))
            {
                File.Delete(path);
            }
        });
    }

    protected void EditProject(string before, string after)
    {
        var text = File.ReadAllText(Station.ConfigPath);
        Assert.Contains(before, text, StringComparison.Ordinal);
        File.WriteAllText(Station.ConfigPath, text.Replace(before, after, StringComparison.Ordinal));
    }

    /// <summary>Lets seconds pass, with one whole run of every controller in each.</summary>
    protected void Step(int seconds = 1)
    {
        for (var second = 0; second < seconds; second++)
        {
            AwaitRuns(_ => 0);
            var before = Controllers().ToDictionary(job => job, job => job.Runs);
            clock.Advance(TimeSpan.FromSeconds(1));
            AwaitRuns(job => before[job]);
        }
    }

    /// <summary>Lets seconds pass until something has happened that takes a device's answer.</summary>
    protected void StepUntil(Func<bool> condition) => Sandbox.Until(() =>
    {
        Step();
        return condition();
    });

    protected string Text(string tag) => Station.Tag($"LogicLev.c.{tag}").Read().ToText();

    protected double Number(string tag) => double.Parse(Text(tag), CultureInfo.InvariantCulture);

    protected string Code(string parameter) => Text($"{parameter}.err").Split(':')[0];

    protected void Put(string tag, Value value) => Station.Write($"LogicLev.c.{tag}", value);

    /// <summary>The level of a parameter's active alarm; 0 if it has none.</summary>
    protected int AlarmLevel(string parameter) =>
        Station.Station.Alarms.Find($"alLogicLev:c.{parameter}") is { IsActive: true } alarm ? (int)alarm.Severity : 0;

    private IEnumerable<Job> Controllers() =>
        Station.Station.Scheduler.Jobs.Where(job => job.Name.Contains("/cntr_", StringComparison.Ordinal));

    private void AwaitRuns(Func<Job, long> beyond) =>
        Assert.True(SpinWait.SpinUntil(() => Controllers().All(job => job.Runs > beyond(job)), TimeSpan.FromSeconds(60)));
}
