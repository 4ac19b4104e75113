namespace Ferrule.Tests;

/// <summary>Pieces of <c>oscada.xml</c>. A row is an anonymous object: <c>new { ID = "plc", START = 1 }</c>.</summary>
public static class Project
{
    /// <summary>A setting of the station or of a node.</summary>
    public static string Setting(string id, object value) => new XElement("prm", new XAttribute("id", id), value).ToString();

    /// <summary>A table with its rows.</summary>
    public static string Table(string id, params object[] rows) => new XElement(
        "tbl",
        new XAttribute("id", id),
        rows.Select(row => new XElement("fld", Attributes(row)))).ToString();

    /// <summary>Nests content in the node at <c>DAQ</c> or <c>DAQ/ModBus</c>.</summary>
    public static string Node(string path, params string[] content) => path.Split('/') switch
    {
        [var subsystem, var module] => Node(subsystem, $"<node id=\"mod_{module}\">{string.Concat(content)}</node>"),
        _ => $"<node id=\"sub_{path}\">{string.Concat(content)}</node>",
    };

    /// <summary>An input transport of Transport.Sockets that serves a protocol on loopback.</summary>
    public static string Listener(string id, int port, string protocol) => Node(
        "Transport",
        Table("Transport_in", new { ID = id, MODULE = "Sockets", ADDR = $"TCP:127.0.0.1:{port}:1", PROT = protocol, START = 1 }));

    /// <summary>The output transport <c>Sockets.id</c>, to a port of loopback.</summary>
    public static string Line(string id, int port) =>
        Node("Transport", Table("Transport_out", new { ID = id, MODULE = "Sockets", ADDR = $"TCP:127.0.0.1:{port}" }));

    /// <summary>A whole file: station <c>St</c> with a SQLite working database, root's password and the given content.</summary>
    public static string Document(string content)
    {
        var basics = Setting("WorkDB", "SQLite.GenDB")
            + Node("BD", Table("DB", new { ID = "GenDB", TYPE = "SQLite", ADDR = "St.db", EN = 1 }))
            + Node("Security", Table("Security_user", new { NAME = "root", PASS = TestStation.RootPassword }));
        var station = new XElement("station", new XAttribute("id", "St"));
        Merge(station, XElement.Parse($"<station>{basics}{content}</station>"));
        return new XElement("OpenSCADA", station).ToString();
    }

    internal static IEnumerable<XAttribute> Attributes(object row) =>
        row.GetType().GetProperties().Select(each => new XAttribute(each.Name, each.GetValue(row)!));

    // A station reads only the first of several elements with one id.
    private static void Merge(XElement into, XElement extra)
    {
        foreach (var child in extra.Elements())
        {
            var id = (string?)child.Attribute("id");
            var twin = id is null ? null : into.Elements(child.Name).FirstOrDefault(each => (string?)each.Attribute("id") == id);
            if (id is null || child.Name == "prm")
            {
                twin?.Remove();
                into.Add(child);
                continue;
            }

            if (twin is null)
            {
                into.Add(twin = new XElement(child.Name, child.Attributes()));
            }

            Merge(twin, child);
        }
    }
}
