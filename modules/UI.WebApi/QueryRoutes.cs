using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

internal sealed record Query(
    string Text,
    string? Zone = null,
    [property: Description("From the page before.")] string? Continuation = null,
    int PageSize = QueryRequest.MaxPageSize);

internal sealed record QueryAnswer(IReadOnlyList<string> Columns, IEnumerable<object?[]> Rows, string? Continuation);

/// <summary>The query language. JSON comes in pages, and CSV holds the whole answer.</summary>
internal static class QueryRoutes
{
    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/query").WithTags("History");
        api.MapGet("", (HttpContext context, Station station, Caller caller, string text, string? zone, string? continuation) =>
                RunAsync(new Query(text, zone, continuation), context, station, caller))
            .Produces<QueryAnswer>(additionalContentTypes: "text/csv").WithSummary("Runs a SELECT");
        api.MapPost("", RunAsync).Produces<QueryAnswer>(additionalContentTypes: "text/csv").WithSummary("Runs any statement");
    }

    private static async Task<IResult> RunAsync(Query query, HttpContext context, Station station, Caller caller)
    {
        var isCsv = Csv.IsWanted(context.Request);
        var request = new QueryRequest(query.Text)
        {
            Zone = Arguments.Zone(station, query.Zone),
            Continuation = query.Continuation,
            PageSize = query.PageSize,
            ReadOnly = HttpMethods.IsGet(context.Request.Method),
        };
        var first = await Workers.RunAsync(() => station.History.Query(caller, request, context.RequestAborted));
        return isCsv
            ? new Streamed<object?[]>(Pages().SelectMany(RowsOf)) { Columns = first.Columns }
            : TypedResults.Ok(new QueryAnswer(first.Columns, RowsOf(first), first.Continuation));

        IEnumerable<QueryPage> Pages()
        {
            var page = first;
            yield return page;
            while (page.Continuation is { } next)
            {
                yield return page = station.History.Query(caller, request with { Continuation = next }, context.RequestAborted);
            }
        }
    }

    private static IEnumerable<object?[]> RowsOf(QueryPage page) =>
        page.Rows.Select(row => Array.ConvertAll(row, cell => cell is { } value ? Reading.Plain(value) : null));
}
