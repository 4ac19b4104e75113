namespace Ferrule.Modules.FLibSYS;

/// <summary>
/// The functions that are another way into the methods of <c>SYS</c> and its nodes, for blocks and older procedures.
/// </summary>
internal static class StationFunctions
{
    private const string TimeFormat = "str form = %Y-%m-%d %H:%M:%S";

    public static IEnumerable<NativeFunction> All =>
    [
        Method("sysCall", "system", "return str rez, str com"),
        Method("messPut", "message", "str cat, int lev, str mess"),
        Method("tmFStr", "strftime", $"return str val, int sec, {TimeFormat}"),
        Method("tmStrPTime", "strptime", $"return int sec, str str, {TimeFormat}"),
        Method("tmTime", "time", "return int sec, out int usec = -1"),
        Method("tmCron", "cron", "return int res, str str = * * * * *, int base"),
        Method("tmSleep", "sleep", "return int res, real tm"),
        Method(
            "tmDate",
            "localtime",
            "int fullsec, out int sec, out int min, out int hour, out int mday, out int month, out int year, out int wday, "
                + "out int yday, out int isdst"),
        Method("xmlNode", "XMLNode", "return obj rez, str name"),
        Method("xmlCntrReq", "cntrReq", "return str rez, obj req, str stat"),
        new("messGet", "The same as SYS.Archive.messGet.", "return obj rez, int btm, int etm, str cat, int lev, str arch", io =>
            io[0] = io.NodeAt("Archive")!.Call("messGet", new(io, io[1], io[2], io[3], io[4], io[5]))),
        new("dbReqSQL", "Sends SQL to the database at addr.", "return obj rez, str addr, str req, bool trans = <EVAL>", io =>
            io[0] = io.NodeAt("BD")!.Call("SQLReq", new(io, io[1], io[2], io[3]))),
        new(
            "IO",
            "A stream over a string, or over a file if accs is given.",
            "return obj rez, str name, str accs, str mFormat = n, str enc",
            io => io[0] = new BinaryStream(new(io, io[1], io[2], io[3], io[4]))),
    ];

    /// <summary>The node at a dotted path, if there is one.</summary>
    public static ScriptObject? NodeAt(this Frame io, string path) =>
        io.CallSystem("nodeAt", ScriptValue.FromText(path), ScriptValue.FromBytes(".")).Object;

    private static NativeFunction Method(string id, string method, string signature) =>
        new(id, $"The same as SYS.{method}.", signature, io =>
        {
            var ports = io.Procedure.Ports;
            var first = io.Procedure.Result + 1;
            ScriptValue[] arguments = [.. Enumerable.Range(first, ports.Count - first).Select(index => io[index])];
            var result = io.CallSystem(method, arguments);
            for (var index = 0; index < ports.Count; index++)
            {
                io[index] = index < first ? result : arguments[index - first];
            }
        });
}
