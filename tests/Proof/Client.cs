namespace Ferrule.Tests.Proof;

/// <summary>One connection to a station's process, as root. A path is <c>/node/node:/field</c>.</summary>
internal sealed class Client(StationProcess station) : IDisposable
{
    private readonly SelfSystemPeer peer = new(station.Port);

    public static bool Succeeded(XElement reply) => (string?)reply.Attribute("rez") != "2";

    public XElement Ask(string command, string path, params object[] content)
    {
        var parts = path.Split(':', 2);
        var request = new XElement(command, new XAttribute("path", $"{parts[0]}/{parts[1].Replace("/", "%2f")}"), content);
        return peer.Request($"REQDIR root {TestStation.RootPassword}", request.ToString(SaveOptions.DisableFormatting));
    }

    public XElement Do(string command, string path, params object[] content)
    {
        var reply = Ask(command, path, content);
        Assert.True(Succeeded(reply), $"{command} {path}: {reply.Value}");
        return reply;
    }

    public string Get(string path) => Do("get", path).Value;

    /// <summary>Every row of a statement's answer.</summary>
    public List<string[]> Query(string statement)
    {
        List<string[]> rows = [];
        for (XAttribute[] next = []; ;)
        {
            var command = statement.StartsWith("SELECT", StringComparison.Ordinal) ? "get" : "set";
            var reply = Do(command, Plant.Queries, statement, next);
            rows.AddRange(reply.Elements("row").Select(row => row.Elements().Select(cell => cell.Value).ToArray()));
            next = [.. reply.Attributes("next")];
            if (next.Length == 0)
            {
                return rows;
            }
        }
    }

    /// <summary>The samples of an archive that have a value, from a time in seconds since 1970.</summary>
    public List<(double Time, double Value)> Samples(string archive, double from = 1) =>
        Query(FormattableString.Invariant(
                $"SELECT UnixTime, Value FROM {archive} WHERE Timestamp BETWEEN {from:F3} AND 'NOW+1H' AND Value IS NOT NULL"))
            .ConvertAll(row => (Plant.Number(row[0]), Plant.Number(row[1])));

    public List<string> Messages(string category) =>
    [
        .. Do("get", "/Archive:/serv/mess", new XAttribute("tm", 4_000_000_000), new XAttribute("cat", category))
            .Elements().Select(message => message.Value),
    ];

    public void Dispose() => peer.Dispose();
}
