namespace Ferrule.Kernel;

// The settings and services of history.
public sealed partial class ArchiveSubsystem
{
    private Historian? history;
    private TimeZoneInfo? namedZone;

    internal Historian History => LazyInitializer.EnsureInitialized(ref history, () => new Historian(Station));

    internal Branch<UserAggregate> Aggregates { get; }

    internal TimeZoneInfo Zone => namedZone ?? Station.Clock.LocalTimeZone;

    [Setting("TimeZone", "Time zone", Field = "zone", Live = true,
        Help = "The zone of days, weeks and months in history, such as Europe/Berlin. Empty means the computer's.")]
    private string ZoneName
    {
        get;
        set => (namedZone, field) = (value.Length == 0 ? null : TimeText.FindZone(value), value);
    } = "";

    private static XElement ToCell(Value? cell) => cell switch
    {
        null => new("null"),
        { Type: DataType.Boolean } value => new("bool", value.Bits),
        { Type: DataType.Integer } value => new("int", value.Bits),
        { Type: DataType.Real } value => new("real", value.AsReal().ToString(CultureInfo.InvariantCulture)),
        { } value => new("str", value.ToString()),
    };

    // Not declared as writing: each statement checks the rights that it needs, and audits itself.
    [Service("get", "/serv/query")]
    [Service("set", "/serv/query")]
    private void RunQuery(Request request)
    {
        var page = Station.History.Query(request.Caller, new(request.Text)
        {
            Zone = request["zone"].Length == 0 ? null : TimeText.FindZone(request["zone"]),
            Continuation = request["next"].Length == 0 ? null : request["next"],
            PageSize = int.CreateSaturating(request.Number("rows", QueryRequest.MaxPageSize)),
            ReadOnly = request.Command == "get",
        });
        request["next"] = page.Continuation;
        request.Xml.ReplaceNodes(
            page.Columns.Select(heading => new XElement("col", heading)),
            page.Rows.Select(row => new XElement("row", row.Select(ToCell))));
    }

    [Service("list", "/serv/query")]
    private void ListAggregates(Request request) =>
        request.Xml.ReplaceNodes(Station.History.Aggregates.Select(name => new XElement("el", name)));
}
