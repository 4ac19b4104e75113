using System.Text.Json;

namespace Ferrule.Modules.WebApi;

internal sealed record ReadRequest(string[] Tags);

internal sealed record WriteRequest(string Tag, JsonElement Value);

internal sealed record WriteResult(string Tag, bool Ok, string? Error);

/// <summary>Current values.</summary>
internal static class ValueRoutes
{
    public const int MaxTags = 100_000;

    private const int MaxWrites = 10_000;

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/values").WithTags("Values");
        api.MapGet("", (string[] tag, Station station) => Read(tag, station)).WithSummary("Reads tags");
        api.MapPost("/read", (ReadRequest request, Station station) => Read(request.Tags, station))
            .WithSummary("Reads more tags than fit in an address");
        api.MapPost("/write", WriteAsync).WithSummary("Writes tags in order. Each result is the device's answer");
    }

    private static Listing<Reading> Read(string[] tags, Station station) => new(Arguments.Tags(tags, MaxTags).Select(address =>
        station.Acquisition.FindTag(address) is { } tag ? Reading.Of(address, tag.Read()) : Reading.Missing(address, station.Clock.Now())));

    private static async Task<List<WriteResult>> WriteAsync(WriteRequest[] writes, Station station, Caller caller, CancellationToken aborted)
    {
        Arguments.Tags([.. writes.Select(write => write?.Tag ?? "")], MaxWrites);
        var results = new List<WriteResult>();
        var refusals = 0;
        foreach (var (address, value) in writes)
        {
            aborted.ThrowIfCancellationRequested();
            try
            {
                var tag = station.Acquisition.FindTag(address) ?? throw new FerruleException($"There is no tag '{address}'.");
                await tag.WriteAsync(ToValue(value, tag.Type), caller, aborted);
                results.Add(new(address, true, null));
            }
            catch (Exception error)
            {
                // Whatever one write does, the client has to learn which of the others were made.
                refusals += error is AccessDeniedException ? 1 : 0;
                results.Add(new(address, false, error.Message));
            }
        }

        return refusals < writes.Length ? results : throw new AccessDeniedException(results[0].Error!);
    }

    // A fraction goes to an integer tag as text, which is refused, where a real would be rounded.
    private static Value ToValue(JsonElement value, DataType wanted) => value.ValueKind switch
    {
        JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
        JsonValueKind.Number when wanted == DataType.Real => value.GetDouble(),
        JsonValueKind.Number => value.GetRawText(),
        JsonValueKind.String => value.GetString()!,
        _ => throw new FerruleException("A value is a number, a string, true or false."),
    };
}
