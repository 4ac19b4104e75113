namespace Ferrule.Kernel;

/// <summary>What history adds to the archives' node: queries, and the list of the users' own aggregates.</summary>
internal sealed class HistoryServices(Historian history) : NodeExtension
{
    public override void Describe(Page page) => page.Add(new BranchList("/v_arch/aggs", history.UserAggregates));

    private static XElement ToCell(Value? cell) => cell switch
    {
        null => new("null"),
        { Type: DataType.Boolean } value => new("bool", value.Bits),
        { Type: DataType.Integer } value => new("int", value.Bits),
        { Type: DataType.Real } value => new("real", value.AsReal().ToString(CultureInfo.InvariantCulture)),
        { } value => new("str", value.ToString()),
    };

    // Not declared as writing: each statement checks the rights that it needs, and audits itself.
    [Service("get", "/serv/query", FollowsAreas = true)]
    [Service("set", "/serv/query", FollowsAreas = true)]
    private void RunQuery(Request request)
    {
        var page = history.Query(request.Caller, new(request.Text)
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

    [Service("list", "/serv/query", FollowsAreas = true)]
    private void ListAggregates(Request request) =>
        request.Xml.ReplaceNodes(history.Aggregates.Select(name => new XElement("el", name)));
}
