using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Text.Json;

namespace Ferrule.Modules.WebApi;

internal sealed record ReadRequest(string[] Tags, bool FromDevice = false);

internal sealed record WriteRequest(
    string Tag,
    JsonElement Value,
    [property: Description("For a tag with RequireConfirmation.")] bool Confirm = false,
    [property: Description("Why it is written. The audit keeps it, and a tag with RequireReason needs it.")]
    string? Reason = null,
    [property: Description("The caller's password, for a tag with RequirePassword.")] string? Password = null);

internal sealed record WriteResult(string Tag, bool Ok, string? Error);

/// <summary>Current values, by address, alias or derived item.</summary>
internal static class ValueRoutes
{
    private const int MaxWrites = 10_000;

    public static void Map(IEndpointRouteBuilder routes)
    {
        var api = routes.MapGroup("/values").WithTags("Values");
        api.MapGet("", ReadAsync).WithSummary("Reads tags");
        api.MapPost("/read", (ReadRequest request, Station station, Caller caller, CancellationToken aborted) =>
            ReadAsync(request.Tags, station, caller, request.FromDevice, aborted))
            .WithSummary("Reads more tags than fit in an address");
        api.MapPost("/write", WriteAsync).WithMetadata(new MaxLengthAttribute(MaxWrites))
            .WithSummary("Writes tags in order. Each result is the device's answer");
    }

    private static async Task<Streamed<Reading>> ReadAsync(
        string[] tag,
        Station station,
        Caller caller,
        [Description("Whether to poll the devices first.")] bool fromDevice = false,
        CancellationToken aborted = default)
    {
        var view = station.Catalogue.For(caller);
        var items = Arguments.Tags(tag, TagCatalogue.MaxItems).Select(view.Resolve);
        return new(fromDevice
            ? items.Zip(await view.ReadFromDeviceAsync(tag, aborted), (item, sample) => Reading.Of(item, sample))
            : items.Select(item => Reading.Of(item, item.Read())));
    }

    private static async Task<WriteResult[]> WriteAsync(
        WriteRequest[] writes, Station station, Caller caller, CancellationToken aborted)
    {
        Arguments.Tags([.. writes.Select(write => write?.Tag ?? "")], MaxWrites);

        // All are checked first, so that a malformed request writes nothing.
        var view = station.Catalogue.For(caller);
        var wanted = Array.ConvertAll(writes, write =>
            new ItemWrite(write.Tag, Arguments.ToValue(write.Value, view.Resolve(write.Tag).Type, write.Tag))
            {
                Consent = new WriteConsent(write.Confirm, write.Reason, write.Password),
            });
        var failures = await station.Catalogue.WriteAsync(wanted, caller, aborted);
        return failures.All(failure => failure is AccessDeniedException)
            ? throw failures[0]!
            : [.. writes.Zip(failures, (write, failure) => new WriteResult(write.Tag, failure is null, failure?.Message))];
    }
}
