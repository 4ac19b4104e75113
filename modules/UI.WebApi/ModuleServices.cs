namespace Ferrule.Modules.WebApi;

/// <summary>What the routes need that stand for the services of another module.</summary>
internal static class ModuleServices
{
    public const string Workbook = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

    public static Node Find(Station station, string module) => station.Specials.Modules.Find(module)
        ?? throw new BadHttpRequestException($"The station has not loaded Special.{module}.", StatusCodes.Status404NotFound);

    public static async Task<XElement> AskAsync(Station station, Caller caller, XElement request)
    {
        await station.Control.ExecuteAsync(request, caller);
        return (string?)request.Attribute("rez") == "2" ? throw new FerruleException(request.Value) : request;
    }

    public static string ContentType(string format) => format == "xlsx" ? Workbook : $"text/{format}; charset=utf-8";
}
