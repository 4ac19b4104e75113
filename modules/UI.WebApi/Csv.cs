using System.Text;
using System.Text.Json;
using Ferrule.Common;
using Microsoft.Extensions.DependencyInjection;

namespace Ferrule.Modules.WebApi;

/// <summary>Rows as RFC 4180 has them, in the form that spreadsheets read without help.</summary>
internal sealed class Csv(HttpContext context)
{
    private readonly TimeZoneInfo zone =
        Arguments.Zone(context.RequestServices.GetRequiredService<Station>(), context.Request.Query["zone"]);

    public static bool IsWanted(HttpRequest request) => request.Query["format"].ToString() switch
    {
        "csv" => true,
        "json" => false,
        "" => request.Headers.Accept.ToString().StartsWith("text/csv", StringComparison.OrdinalIgnoreCase),
        _ => throw new FerruleException("'format' is json or csv."),
    };

    public void WriteHeader(IEnumerable<string> names)
    {
        // The mark by which Excel knows UTF-8.
        Encoding.UTF8.GetBytes("\uFEFF", context.Response.BodyWriter);
        WriteRow(names);
    }

    public void WriteRow(IEnumerable<object?> cells) =>
        Encoding.UTF8.GetBytes($"{string.Join(',', cells.Select(Format))}\r\n", context.Response.BodyWriter);

    private static string Quote(string text) => text.Length == 0 ? "" : CsvText.Quote(text);

    private string Format(object? cell) => cell switch
    {
        null => "",
        string text => Quote(text),
        bool flag => flag ? "true" : "false",
        DateTime moment => TimeText.Format(UnixTime.From(moment), zone),
        Enum name => JsonNamingPolicy.CamelCase.ConvertName(name.ToString()),
        IEnumerable<string> list => Quote(string.Join(';', list)),
        Signed signature => Quote(signature.ToString()),
        IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
        _ => Quote(JsonSerializer.Serialize(cell, JsonSerializerOptions.Web)),
    };
}
