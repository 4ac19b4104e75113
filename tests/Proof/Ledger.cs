namespace Ferrule.Tests.Proof;

/// <summary>
/// One kind of numbered change, made over and over until the station dies. Afterwards the station has to show the last one
/// that it acknowledged, or the one that was under way.
/// </summary>
/// <param name="name">What is changed.</param>
/// <param name="change">Makes the change with a number. The first is 1.</param>
/// <param name="read">The number of the change that the station shows. It fails on a state that none of them left.</param>
internal sealed class Ledger(string name, Action<Client, int> change, Func<Client, int> read)
{
    private const string Stored = "/DAQ/Simulator/stored";
    private const int Origin = 1_767_225_600;

    public int Acknowledged { get; private set; }

    public static Ledger[] All() =>
    [
        new("saves to oscada.xml", (client, n) => Rename(client, Plant.Generator, n), client => NameOf(client, Plant.Generator)),
        new("saves to SQLite", (client, n) => Rename(client, Stored, n), client => NameOf(client, Stored)),
        new("set points", (client, n) => client.Do("set", $"{Plant.Loop}:/val/sp", n), client => ReadLoop(client, "sp")),
        new("added and deleted nodes", AddOrDelete, ReadNodes),
        new("inserted and deleted samples", InsertOrDelete, ReadSamples),
        new(
            "annotations",
            (client, n) => client.Query($"ANNOTATE lab AT {Origin + n}, '{n}'"),
            client => CountUp(client.Query($"SELECT Text FROM Annotations(lab) WHERE Timestamp BETWEEN {Origin} AND 'NOW'")
                .Select(row => row[0]))),
        new("messages", PutMessage, client => CountUp(client.Messages("ledger"))),
        new("posted messages", (client, n) => Post(client, n, "posted", 3), client => CountUp(client.Messages("posted"))),
        new(
            "alarms raised by a client",
            (client, n) => Post(client, n, "raised", -3),
            client => client.Do("get", $"{Plant.Alarms}:/serv/alarms", new XAttribute("source", "raised"))
                .Elements().Sum(alarm => (int)alarm)),
    ];

    /// <summary>Adds what the changes work on, besides the <see cref="Plant"/>.</summary>
    public static void Prepare(Client client)
    {
        client.Do("add", "/DAQ/Simulator:/br/cntr_", new XAttribute("id", "stored"));
        client.Do("add", "/DAQ/Simulator:/br/cntr_", new XAttribute("id", "grown"));
        client.Do("add", $"{Stored}:/br/prm_", new XAttribute("id", "s0"));
        Rename(client, Stored, 0);
        Rename(client, Plant.Generator, 0);
        client.Do("save", "/DAQ:/obj");
    }

    /// <summary>A tag of the loop, once it has run.</summary>
    public static int ReadLoop(Client client, string tag)
    {
        Sandbox.Until("0", () => client.Get($"{Plant.Loop}:/val/err"));
        return (int)Math.Round(Plant.Number(client.Get($"{Plant.Loop}:/val/{tag}")));
    }

    public void Change(Client client)
    {
        change(client, Acknowledged + 1);
        Acknowledged++;
    }

    public void Check(Client client)
    {
        var shown = read(client);
        Assert.True(shown - Acknowledged is 0 or 1, $"Of the {name}, {Acknowledged} were acknowledged and {shown} are there.");
        Acknowledged = shown;
    }

    public override string ToString() => $"{Acknowledged} {name}";

    /// <summary>One save changes rows of two tables, which must never differ.</summary>
    private static void Rename(Client client, string controller, int number)
    {
        client.Do("set", $"{controller}:/cntr/cfg/NAME", number);
        client.Do("set", $"{controller}/prm_s0:/prm/cfg/NAME", number);
        client.Do("save", $"{controller}:/obj");
    }

    private static int NameOf(Client client, string controller)
    {
        var shown = client.Get($"{controller}:/cntr/cfg/NAME");
        Assert.Equal(shown, client.Get($"{controller}/prm_s0:/prm/cfg/NAME"));
        return (int)Plant.Number(shown);
    }

    // Every third change takes away what the one before the last has made.
    private static bool Deletes(int number) => number % 3 == 0;

    private static int Replayed(IEnumerable<int> found)
    {
        var present = found.Order().ToList();
        var last = present.LastOrDefault();
        last += Deletes(last + 1) && !present.Contains(last - 1) ? 1 : 0;
        var expected = Enumerable.Range(1, last).Where(each => !Deletes(each) && !(Deletes(each + 2) && each + 2 <= last));
        Assert.Equal(expected, present);
        return last;
    }

    private static void AddOrDelete(Client client, int number)
    {
        const string Grown = "/DAQ/Simulator/grown";
        if (Deletes(number))
        {
            client.Do("del", $"{Grown}:/br/prm_", new XAttribute("id", number - 2));
            return;
        }

        client.Do("add", $"{Grown}:/br/prm_", new XAttribute("id", number));
        client.Do("save", $"{Grown}:/obj");
    }

    private static int ReadNodes(Client client) =>
        Replayed(client.Do("get", "/DAQ/Simulator/grown:/br/prm_").Elements().Select(each => (int)each.Attribute("id")!));

    private static void InsertOrDelete(Client client, int number) => client.Query(Deletes(number)
        ? $"DELETE FROM lab WHERE Timestamp BETWEEN {Origin + number - 2} AND {Origin + number - 2}"
        : $"INSERT INTO lab VALUES ({Origin + number}, {number})");

    private static int ReadSamples(Client client)
    {
        var samples = client.Samples("lab");
        Assert.All(samples, sample => Assert.Equal(sample.Time - Origin, sample.Value));
        return Replayed(samples.Select(sample => (int)sample.Value));
    }

    private static void PutMessage(Client client, int number) => client.Do(
        "put",
        $"{Plant.Log}:/serv/mess",
        XElement.Parse($"<it tm='{Origin + number}' cat='ledger' lev='3'>{number}</it>"));

    private static void Post(Client client, int number, string category, int level)
    {
        XAttribute[] attributes = [new("time", Origin + number), new("cat", category), new("lev", level)];
        var reply = client.Do("set", "/Archive:/serv/mess", new XElement("el", attributes, number));
        Assert.True(reply.Attribute("mtxt") is null, (string?)reply.Attribute("mtxt"));
    }

    private static int CountUp(IEnumerable<string> texts)
    {
        var numbers = texts.Select(text => (int)Plant.Number(text)).ToList();
        Assert.Equal(Enumerable.Range(1, numbers.Count), numbers);
        return numbers.Count;
    }
}
