using static Ferrule.Tests.Project;

namespace Ferrule.Tests;

/// <summary>Pieces of projects with several stations, and requests to a station's process.</summary>
internal static class Stations
{
    public static string Host(string id, string module, string address) => Node("Transport", Table(
        "ExtTansp",
            new { OP_USER = "*", ID = id, TRANSP = module, ADDR = address, USER = "root", PASS = TestStation.RootPassword }));

    public static string Host(string id, int port) => Host(id, "Sockets", $"TCP:127.0.0.1:{port}");

    /// <summary>The archive <c>trend</c> of a tag, ten times a second, and an archiver of messages.</summary>
    public static string Recorded(string tag) => Node(
        "Archive",
        Table("Archive_val_proc", new { ID = "fast", MODUL = "FSArch", ADDR = "values", V_PER = 0.1, START = 1 }),
        Table("Archive_mess_proc", new { ID = "log", MODUL = "FSArch", ADDR = "messages", START = 1, REDNT = 1 }),
        Table("Archive_val", new { ID = "trend", Source = tag, SrcMode = 1, BPER = 0.1, ArchS = "FSArch.fast;", START = 1 }));

    /// <summary>A request that has to succeed. A path is <c>/node/node:/field</c>.</summary>
    public static XElement Do(
        this StationProcess station, string command, string path, string attributes = "", string content = "")
    {
        var parts = path.Split(':');
        var reply =
            station.Request($"<{command} path=\"{parts[0]}/{parts[1].Replace("/", "%2f")}\" {attributes}>{content}</{command}>");
        return (string?)reply.Attribute("rez") != "2" ? reply : throw new InvalidOperationException($"{path}: {reply.Value}");
    }

    public static string Get(this StationProcess station, string path) => station.Do("get", path).Value;

    /// <summary>The samples with a value that an archive has up to a moment.</summary>
    public static List<(long Time, string Value)> History(
        this StationProcess station, long until, string archive = "trend", string archiver = "") =>
    [
        .. station.Do("get", $"/Archive/va_{archive}:/serv/samples", $"to=\"{until}\" arch=\"{archiver}\"").Elements()
            .Where(item => item.Value != Value.NoValueText).Select(item => ((long)item.Attribute("tm")!, item.Value)),
    ];
}
