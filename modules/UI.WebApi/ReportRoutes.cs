using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

internal sealed record ReportDefinition(
    string Id, string Name, string Description, string Group, string Period, string Format, bool Scheduled, string Status);

internal sealed record KeptReport(
    string Report, string Name, string Group, string Period, DateTime From, DateTime To, DateTime Produced, string Format,
    long Size, string File);

internal sealed record ReportOrder([property: Description(ReportRoutes.AtHelp)] string? At = null, string? Format = null);

/// <summary>The reports of Special.Reports.</summary>
internal static class ReportRoutes
{
    public const string AtHelp = "Any time in the period, such as 2026-03-01 or DAY-1D. The default is now.";
    private const string Module = "Reports";
    private const string PeriodHelp = "day, week, month, quarter or year.";

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/reports").WithTags("Reports");
        api.MapGet("", ListAsync).WithSummary("The definitions of reports, by group and period");
        api.MapGet("/files", ListFilesAsync).WithSummary("The reports that are kept, newest first");
        api.MapPost("/{id}/files", KeepAsync).WithSummary("Produces a report and keeps it");
        api.MapGet("/{id}", ProduceAsync).WithSummary("Produces a report and sends it, without keeping it")
            .Produces<string>(StatusCodes.Status200OK, "text/html", "text/csv", ModuleServices.Workbook);
        api.MapGet("/{id}/files/{file}", DownloadAsync).WithSummary("Sends a report that is kept")
            .Produces<string>(StatusCodes.Status200OK, "text/html", "text/csv", ModuleServices.Workbook);
    }

    private static async Task<Streamed<ReportDefinition>> ListAsync(
        Station station, Caller caller, string group = "", [Description(PeriodHelp)] string period = "")
    {
        var reply = await AskAsync(
            ModuleServices.Find(station, Module), caller, "list", "reports", ("group", group), ("period", period));
        return new(reply.Elements().Select(each => new ReportDefinition(
            Text(each, "id"), Text(each, "name"), each.Value, Text(each, "group"), Text(each, "period"), Text(each, "format"),
            (bool)each.Attribute("scheduled")!, Text(each, "status"))));
    }

    private static async Task<Streamed<KeptReport>> ListFilesAsync(
        Station station,
        Caller caller,
        string group = "",
        [Description(PeriodHelp)] string period = "",
        string report = "",
        [Description("Of several reports for one period in one format, only the latest.")] bool lastOnly = false)
    {
        (string, string?)[] filter = [("group", group), ("period", period), ("report", report), ("last", lastOnly ? "1" : "0")];
        return new(
            (await AskAsync(ModuleServices.Find(station, Module), caller, "list", "files", filter)).Elements().Select(ToKept));
    }

    private static async Task<KeptReport> KeepAsync(string id, ReportOrder? order, Station station, Caller caller)
    {
        station.Security.Demand(caller, station.Specials.Group);
        var report = Find(station, caller, id);
        return ToKept(
            (await AskAsync(report, caller, "set", "produce", ("at", order?.At), ("format", order?.Format))).Elements().Single());
    }

    private static async Task<IResult> ProduceAsync(
        string id, Station station, Caller caller, HttpResponse response, [Description(AtHelp)] string at = "",
        string format = "") =>
        Send(await AskAsync(Find(station, caller, id), caller, "get", "produce", ("at", at), ("format", format)), response);

    private static async Task<IResult> DownloadAsync(
        string id, string file, Station station, Caller caller, HttpResponse response) =>
        Send(await AskAsync(Find(station, caller, id), caller, "get", "file", ("file", file)), response);

    private static IResult Send(XElement reply, HttpResponse response)
    {
        // A report's page has its style inside it, and needs nothing else.
        response.Headers.ContentSecurityPolicy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'";
        var name = Text(reply, "file");
        var format = Path.GetExtension(name)[1..];
        return Results.Bytes(
            Convert.FromBase64String(reply.Value), ModuleServices.ContentType(format), format == "html" ? null : name);
    }

    private static Node Find(Station station, Caller caller, string id) =>
        ModuleServices.Find(station, Module).FindChild($"rep_{id}") is { } report && station.Access.Sees(caller, report)
            ? report
            : throw new BadHttpRequestException("There is no such report.", StatusCodes.Status404NotFound);

    private static Task<XElement> AskAsync(
        Node node, Caller caller, string command, string service, params (string Name, string? Value)[] options) =>
        ModuleServices.AskAsync(node.Station, caller, new XElement(
            command, new XAttribute("path", $"{node.Path}/%2fserv%2f{service}"),
            options.Select(each => new XAttribute(each.Name, each.Value ?? ""))));

    private static KeptReport ToKept(XElement file)
    {
        DateTime Time(string name) => Reading.Moment((long)file.Attribute(name)!);

        return new(
            Text(file, "report"), Text(file, "name"), Text(file, "group"), Text(file, "period"), Time("from"), Time("to"),
            Time("produced"),
            Text(file, "format"), (long)file.Attribute("size")!, file.Value);
    }

    private static string Text(XElement element, string name) => (string)element.Attribute(name)!;
}
