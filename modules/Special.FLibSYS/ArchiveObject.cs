namespace Ferrule.Modules.FLibSYS;

/// <summary>What <c>vArh</c> and <c>vArhBuf</c> give. Its methods take times as seconds and microseconds.</summary>
internal sealed class ArchiveObject(IValueStore? store) : ScriptObject
{
    public override string TypeName => "arch";

    private IValueStore Store => store ?? throw new FerruleException("There is no such archive.");

    public static IEnumerable<NativeFunction> Functions(Station station) =>
    [
        new("vArh", "The archive at a dotted path, or that of an attribute.", "return obj res, str name", io =>
            io[0] = new ArchiveObject(Open(station, io[1].ToString(), io.Caller))),
        new(
            "vArhBuf",
            "A buffer of sz values with a period in microseconds; tp is 0 boolean, 1 integer, 4 real or 5 string.",
            "return obj res, int tp = 1, int sz = 100, int per = 1000000, bool hgrd, bool hres",
            io => io[0] = new ArchiveObject(NewBuffer(new(io, io[1], io[2], io[3], io[4], io[5])))),
    ];

    public override ScriptValue Call(string method, ScriptArguments arguments)
    {
        switch (method)
        {
            case "isNull":
                return store is null;
            case "begin" or "end" or "period" when store is null:
                return ScriptValue.NoInteger;
            case "begin" or "end":
                var range = Store.Range(arguments.Text(1));
                return arguments.SplitTime(method == "begin" ? range.From : range.To, microseconds: 0);
            case "period":
                return arguments.SplitTime(Store.Period(arguments.Text(1)), microseconds: 0);
            case "get":
                var sample = store?.At(arguments.Time(0), arguments[2].IsTrue, arguments.Text(3)) ?? Sample.Bad(0);
                arguments.Write(0, arguments.SplitTime(sample.Time, microseconds: 1));
                return ScriptValue.FromSample(sample).ConvertTo(store?.Type ?? DataType.Real);
            case "set":
                Store.Write([arguments[0].ConvertTo(Store.Type).ToSample(arguments.Time(1))], arguments.Text(3), arguments.Frame);
                return true;
            case "copy" when arguments[0].Object is ArchiveObject source:
                var archiver = arguments.Text(5);
                Store.Write(source.Store.Read(new(arguments.Time(1), arguments.Time(3)), archiver), archiver, arguments.Frame);
                return true;
            default:
                return base.Call(method, arguments);
        }
    }

    private static ArchiveStore? Open(Station station, string path, Caller caller) =>
        Find(station, path) is { } archive && station.Access.Sees(caller, archive) ? new ArchiveStore(archive) : null;

    private static ValueArchive? Find(Station station, string path) => station.FindNode(path.Replace('.', '/')) switch
    {
        ValueArchive archive => archive,
        { Parent: Parameter owner } node when owner.FindTag(node.Id) is { } tag => station.Archives.FindArchive(tag),
        _ => null,
    };

    // The type may have a width in its upper bits, as 17 for Int16 has.
    private static ValueBuffer NewBuffer(ScriptArguments given) => new(
        (DataType)(given.Int32(0) & 7) is var type && Enum.IsDefined(type) ? type : DataType.Real,
        given.Int32(1) is > 0 and < MaxCount and var size ? size : MaxCount,
        Math.Clamp(given.Integer(2), 0, UnixTime.Max),
        onGrid: given[3].IsTrue && given.Integer(2) > 0,
        fineTimes: given[4].IsTrue);
}
