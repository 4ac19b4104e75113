using System.ComponentModel;
using System.Text.Json;

namespace Ferrule.Modules.WebApi;

internal sealed record ReadRequest(string[] Tags, bool FromDevice = false);

internal sealed record WriteRequest(string Tag, JsonElement Value);

internal sealed record WriteResult(string Tag, bool Ok, string? Error);

/// <summary>Current values, by address, alias or derived item.</summary>
internal static class ValueRoutes
{
    private const int MaxWrites = 10_000;

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/values").WithTags("Values");
        api.MapGet("", ReadAsync).WithSummary("Reads tags");
        api.MapPost("/read", (ReadRequest request, Station station, CancellationToken aborted) =>
            ReadAsync(request.Tags, station, request.FromDevice, aborted)).WithSummary("Reads more tags than fit in an address");
        api.MapPost("/write", WriteAsync).WithSummary("Writes tags in order. Each result is the device's answer");
    }

    private static async Task<Streamed<Reading>> ReadAsync(
        string[] tag,
        Station station,
        [Description("Whether to poll the devices first.")] bool fromDevice = false,
        CancellationToken aborted = default)
    {
        var items = Arguments.Tags(tag, TagCatalogue.MaxItems).Select(station.Catalogue.Resolve);
        return new(fromDevice
            ? items.Zip(await station.Catalogue.ReadFromDeviceAsync(tag, aborted), (item, sample) => Reading.Of(item, sample))
            : items.Select(item => Reading.Of(item, item.Read())));
    }

    private static async Task<WriteResult[]> WriteAsync(
        WriteRequest[] writes, Station station, Caller caller, CancellationToken aborted)
    {
        Arguments.Tags([.. writes.Select(write => write?.Tag ?? "")], MaxWrites);

        // All are checked first, so that a malformed request writes nothing.
        var wanted = Array.ConvertAll(writes, write =>
            new ItemWrite(write.Tag, Arguments.ToValue(write.Value, station.Catalogue.Resolve(write.Tag).Type, write.Tag)));
        var failures = await station.Catalogue.WriteAsync(wanted, caller, aborted);
        return failures.All(failure => failure is AccessDeniedException)
            ? throw failures[0]!
            : [.. writes.Zip(failures, (write, failure) => new WriteResult(write.Tag, failure is null, failure?.Message))];
    }
}
