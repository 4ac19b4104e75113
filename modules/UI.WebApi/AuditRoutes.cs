using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

internal sealed record AuditEntry(
    DateTime Time,
    string User,
    string Origin,
    string Node,
    string? Tag,
    [property: Description("What the tag or the setting was called then.")] string? Name,
    string? Old,
    string? New,
    string? Reason,
    [property: Description("Why it was refused, if it was.")] string? Error,
    string Text);

/// <summary>Who changed what, from what, to what, and why.</summary>
internal static class AuditRoutes
{
    public static void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/audit", Read).WithTags("Messages").WithSummary("The audit of a range, or of all time, newest first");

    private static Paged<AuditEntry> Read(
        Station station,
        Caller caller,
        [AsParameters] Stretch stretch,
        [AsParameters] Window window,
        [Description("A tag's whole address, alias, description or name.")] string tag = "",
        [Description("Text in the record, or in any name of its tag, in any case.")] string search = "",
        string user = "",
        [Description("people, logic or all. The default is people.")] string by = "")
    {
        var query = new AuditQuery
        {
            Range = stretch.Resolve(station, UnixTime.Max),
            Tag = tag,
            Search = search,
            User = user,
            By = AuditQuery.ParseAuthors(by),
        };
        return new(window, paging => station.Audit.Read(query, caller, paging).Select(Describe));
    }

    private static AuditEntry Describe(AuditRecord record) => new(
        Reading.Moment(record.Time), record.User, record.Origin, record.Node, record.Tag, record.Name, record.Old, record.New,
        record.Reason, record.Error, record.Action);
}
