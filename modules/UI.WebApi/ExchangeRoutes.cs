using System.ComponentModel;
using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.WebApi;

/// <summary>The part of an address that says how a file is to be read.</summary>
internal sealed record UploadOptions(
    [FromQuery(Name = "dryRun")]
    [property: Description("Check everything and answer as usual, but change nothing.")] bool DryRun = false,
    [FromQuery(Name = "name")]
    [property: Description("The file's name, for problems and the audit trail.")] string? Name = null,
    [FromQuery(Name = "sheet")] string? Sheet = null,
    [FromQuery(Name = "encoding")]
    [property: Description("The code page of text that is not Unicode, such as CP1252.")] string? Encoding = null,
    [FromQuery(Name = "decimal")]
    [property: Description("point or comma, for numbers such as 1,234.")] string? Decimal = null);

/// <summary>The imports and exports of Special.Exchange.</summary>
internal static class ExchangeRoutes
{
    private const string AnyFile = "application/octet-stream";

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("").WithTags("Import and export");
        api.MapPost("/import/tags", ([AsParameters] UploadOptions file, HttpRequest request, Station station, Caller caller) =>
                ImportAsync("tags", station.Catalogue, caller, request, file, [], []))
            .Accepts<string>(AnyFile, "*/*").WithSummary(
                "Imports the tag list that is the body. With any problem, nothing is applied");
        api.MapPost("/import/history", ImportHistoryAsync)
            .Accepts<string>(AnyFile, "*/*").WithSummary(
                "Imports the history that is the body. With any problem, nothing is applied");
        api.MapGet(
            "/export/tags",
            (HttpContext context, Station station, Caller caller, string format = "csv", string search = "", string group = "") =>
                ExportAsync("tags", station, caller, context, format, [("search", search), ("group", group)], []))
            .Produces<string>(StatusCodes.Status200OK, "text/csv", ModuleServices.Workbook).WithSummary(
                "The tag list as csv or xlsx");
        api.MapGet("/export/history", ExportHistoryAsync)
            .Produces<string>(StatusCodes.Status200OK, "text/csv", ModuleServices.Workbook).WithSummary(
                "Recorded values as csv or xlsx");
    }

    private static Task<ImportOutcome> ImportHistoryAsync(
        [AsParameters] UploadOptions file,
        HttpRequest request,
        Station station,
        Caller caller,
        [Description("The tag or archive for a file with the values of one.")] string? tag,
        string? zone,
        [Description("dmy, mdy or ymd, for dates such as 01/02/2026.")] string? dates,
        string? archiver,
        [Description("Make the archives that are missing, in the archiver that is named.")] bool create = false,
        [Description("Replace stored values that differ.")] bool replace = false,
        [Description("Keep stored values that differ.")] bool keep = false,
        [Description("Of several samples in one period of the archiver, take the last.")] bool thin = false)
    {
        (string, object?)[] options =
            [("zone", zone), ("dates", dates), ("archiver", archiver), ("create", create), ("replace", replace), ("keep", keep),
                ("thin", thin)];
        return ImportAsync("history", station.Archives, caller, request, file, options, tag is null ? [] : [tag]);
    }

    private static Task ExportHistoryAsync(
        HttpContext context, Station station, Caller caller, string[] tag, [AsParameters] Stretch stretch, string? archiver,
        string format = "csv") =>
        ExportAsync(
            "history", station, caller, context, format,
            [("from", stretch.From), ("to", stretch.To), ("zone", stretch.Zone), ("archiver", archiver)], tag);

    private static async Task<ImportOutcome> ImportAsync(
        string what, Node changed, Caller caller, HttpRequest request, UploadOptions file, (string, object?)[] options,
        string[] tags)
    {
        // The module checks too, but a refusal that comes through the control interface could not be answered with 403.
        changed.Station.Security.Demand(caller, changed.Group);
        await using var transfer = Connect(changed.Station, caller);
        await transfer.OpenAsync(
            "import", what,
            [.. options, ("dryRun", file.DryRun), ("sheet", file.Sheet), ("encoding", file.Encoding), ("decimal", file.Decimal)],
            tags);
        await transfer.SendAsync(file.Name ?? "", request.Body, null, request.HttpContext.RequestAborted);
        return ImportOutcome.Of(await transfer.RunAsync(request.HttpContext.RequestAborted));
    }

    private static async Task ExportAsync(
        string what, Station station, Caller caller, HttpContext context, string format, (string, object?)[] options,
        string[] tags)
    {
        await using var transfer = Connect(station, caller);
        await transfer.OpenAsync(
            "export", what,
            [.. options, ("format", format is "csv" or "xlsx" ? format : throw new FerruleException("'format' is csv or xlsx."))],
            tags);
        await transfer.RunAsync(context.RequestAborted);
        context.Response.ContentType = ModuleServices.ContentType(format);
        context.Response.Headers.ContentDisposition = $"attachment; filename={what}.{format}";
        await transfer.ReceiveAsync(context.Response.Body, context.RequestAborted);
    }

    private static TransferClient Connect(Station station, Caller caller)
    {
        ModuleServices.Find(station, "Exchange");
        return new(request => ModuleServices.AskAsync(station, caller, request));
    }
}
