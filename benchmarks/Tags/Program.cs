// The CPU time of the catalogue and the alarms: dotnet run -c Release --project benchmarks/Tags
using System.Xml.Linq;
using Ferrule.Tests;
using static Ferrule.Tests.Project;

if (args is not ["rights"])
{
    MeasureSearch();
    MeasureValuePath();
}

MeasureRights();

static void MeasureSearch()
{
    var registers = string.Join('\n', Enumerable.Range(0, 1000).Select(address => $"R:{address}:r:t{address}"));
    using var test = new TestStation("DAQ.ModBus", Node(
        "DAQ/ModBus",
        Table("DAQ", new { ID = "plc", ENABLE = 1 }),
        Table("ModBusPrm_plc", [.. Enumerable.Range(0, 1000).Select(
            id => new { SHIFR = $"unit{id}", EN = 1, ATTR_LS = registers })])));
    var catalogue = test.Station.Catalogue;
    Console.WriteLine($"{catalogue.Count(new())} tags");
    Report("first page", 100, () => catalogue.Search(new(), new(0, 100)));
    Report("last page", 5, () => catalogue.Search(new(), new(999_900, 100)));
    Report("count a word", 5, () => catalogue.Count(new("t999")));
    Report("count a pattern", 5, () => catalogue.Count(new("*.unit5?.t1*")));
    var entries = catalogue.Search(new(), new(0, 100_000)).Items
        .Select((tag, place) =>
            tag.Entry with { Unit = "bar", Groups = [$"Area {place % 100}"], Limits = [new(LimitKind.High, 9.0)] }).ToList();
    Report("define 100,000 entries", 1, () => catalogue.Define(entries, TestStation.Root));
    Report("a group of 1,000", 20, () => catalogue.Search(new(Group: "Area 99")));
}

static void MeasureValuePath()
{
    using var test = new TestStation("DAQ.Simulator", Node(
        "DAQ/Simulator",
        Table("DAQ", new { ID = "sim", START = 1, SCHEDULE = "0 0 29 2 *" }),
        Table("SimulatorPrm_sim", [.. Enumerable.Range(0, 1000).Select(id => new { SHIFR = $"s{id}", EN = 1, SHAPE = 4 })])));
    var (catalogue, alarms) = (test.Station.Catalogue, test.Station.Alarms);
    var tags = catalogue.Search(new()).Items.Select(each => each.Tag!).ToArray();
    var round = 0;
    Report("poll 1,000 tags", 20_000, () => Poll(round++ % 50));
    TagLimit[] limits = [new(LimitKind.Low, -1.0), new(LimitKind.High, 90.0)];
    catalogue.Define(tags.Select(tag => new TagEntry(tag.Address) { Limits = limits }), TestStation.Root);
    Report("the same with two limits each", 20_000, () => Poll(round++ % 50));
    var subscriptions = Enumerable.Range(0, 100)
        .Select(_ => catalogue.Subscribe(tags.Select(tag => tag.Address), new(TimeSpan.FromSeconds(1)))).ToList();
    Report("100 subscribers see them change", 200, () =>
    {
        Poll(round++ % 50);
        subscriptions.ForEach(subscription => subscription.Poll());
    });
    Report("start, finish and store 50,000 alarms", 1, () =>
    {
        Enumerable.Range(0, 100).ToList().ForEach(each => Poll(each % 2 == 0 ? 100 : 0));
        Sandbox.Until(() => alarms.Status.Contains("stored: 0, lost: 0"));
    });

    void Poll(double value)
    {
        using var batch = tags[0].Parameter.Controller.Publish();
        foreach (var tag in tags)
        {
            batch.Set(tag, value);
        }
    }
}

// The same tags are read by root, and by a user who has them through 50 grants and may see nothing else.
static void MeasureRights()
{
    const int Areas = 50;
    var registers = string.Join('\n', Enumerable.Range(0, 1000).Select(address => $"R:{address}:r:t{address}"));
    var security = Node(
        "Security",
        Setting("OutsideGrants", "none"),
        Table("Security_user", new { NAME = "operator" }),
        Table("Security_grp", new { NAME = "crew", USERS = "operator;" }),
        Table("Security_grant", [.. Enumerable.Range(0, Areas).Select(
            area => new { GRP = "crew", AREA = $"Works/Area {area}", ROLE = "operate" })]));
    using var test = new TestStation("DAQ.ModBus", security + Node(
        "DAQ/ModBus",
        Table("DAQ", new { ID = "plc", ENABLE = 1 }),
        Table("ModBusPrm_plc", [.. Enumerable.Range(0, 100).Select(
            id => new { SHIFR = $"unit{id}", EN = 1, ATTR_LS = registers })])));
    var catalogue = test.Station.Catalogue;
    var names = catalogue.Search(new(), new(0, 100_000)).Items.Select(tag => tag.Address).ToList();
    var entries = names.Select((name, place) => new TagEntry(name) { Groups = [$"Works/Area {place % Areas}/Line {place % 7}"] });
    catalogue.Define(entries, TestStation.Root);
    var user = new Caller("operator", "benchmark");
    Console.WriteLine($"{catalogue.For(user).Count(new())} tags are hers");
    Compare("a request for their values", Request);
    Compare("looking them up and reading them alone", Read);

    void Compare(string what, Action<Caller> work)
    {
        var ratios = Enumerable.Range(0, 9).Select(_ => Measure(5, () => work(user)) / Measure(5, () => work(TestStation.Root)));
        Console.WriteLine($"{what,-40}{ratios.Order().ElementAt(4),12:0.00} of root's time (median of nine)");
    }

    void Request(Caller caller)
    {
        XElement[] items = [.. names.Select(name => new XElement("el", new XAttribute("id", name)))];
        var reply = test.Ask("get", "/DAQ/svc_Catalogue:/serv/values", user: caller.User, children: items);
        if (reply.Elements().Count() != names.Count || (string?)reply.Attribute("rez") != "0")
        {
            throw new InvalidOperationException("The request has failed.");
        }
    }

    void Read(Caller caller)
    {
        var view = catalogue.For(caller);
        names.ForEach(name => view.Resolve(name).Read());
    }
}

// The best of three, so that compiling the code is not counted; work that is done only once has no such choice.
static void Report(string what, int times, Action work)
{
    var best = Enumerable.Range(0, times == 1 ? 1 : 3).Min(_ => Measure(times, work));
    Console.WriteLine($"{what,-40}{best,12:0.000} ms");
}

static double Measure(int times, Action work)
{
    var before = Environment.CpuUsage.TotalTime;
    for (var count = 0; count < times; count++)
    {
        work();
    }

    return (Environment.CpuUsage.TotalTime - before).TotalMilliseconds / times;
}
