using System.Reflection;
using System.Text.Json;
using Microsoft.AspNetCore.Http.Json;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Ferrule.Modules.WebApi;

/// <summary>
/// A list of any length, sent as a JSON array or as CSV while it is read. It is read a piece at a time on a thread that may
/// block, and no thread waits for a slow client. A failure in the first piece is still answered as an error.
/// </summary>
internal sealed class Streamed<T>(IEnumerable<T> items) : IResult, IEndpointMetadataProvider
{
    private const int Piece = 2000;

    /// <summary>The CSV's header, where that is not the names of the items' properties.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    public static void PopulateMetadata(MethodInfo method, EndpointBuilder builder) =>
        builder.Metadata.Add(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(T[]), ["application/json", "text/csv"]));

    public async Task ExecuteAsync(HttpContext context)
    {
        var options = context.RequestServices.GetRequiredService<IOptions<JsonOptions>>().Value.SerializerOptions;
        var csv = Csv.IsWanted(context.Request) ? new Csv(context) : null;
        var properties = options.GetTypeInfo(typeof(T)).Properties;
        var (output, aborted) = (context.Response.BodyWriter, context.RequestAborted);
        using var source = items.GetEnumerator();
        var piece = await ReadAsync(source, aborted);
        context.Response.ContentType = csv is null ? "application/json; charset=utf-8" : "text/csv; charset=utf-8";
        await context.Response.StartAsync(aborted);
        using var json = csv is null ? new Utf8JsonWriter(output, new JsonWriterOptions { Encoder = options.Encoder }) : null;
        json?.WriteStartArray();
        csv?.WriteHeader(Columns ?? [.. properties.Select(property => property.Name)]);
        while (true)
        {
            foreach (var item in piece)
            {
                if (json is not null)
                {
                    JsonSerializer.Serialize(json, item, options);
                }

                csv?.WriteRow(item as IEnumerable<object?> ?? properties.Select(property => property.Get!(item!)));
            }

            if (piece.Count < Piece)
            {
                break;
            }

            await output.FlushAsync(aborted);
            piece = await ReadAsync(source, aborted);
        }

        json?.WriteEndArray();
    }

    private static Task<List<T>> ReadAsync(IEnumerator<T> source, CancellationToken aborted) => Workers.RunAsync(() =>
    {
        var piece = new List<T>();
        while (piece.Count < Piece && source.MoveNext())
        {
            aborted.ThrowIfCancellationRequested();
            piece.Add(source.Current);
        }

        return piece;
    });
}
