using System.Reflection;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc;

namespace Ferrule.Modules.WebApi;

/// <summary>The part of an address that says which page of a list is meant.</summary>
internal sealed class Window
{
    [FromQuery(Name = "offset")]
    public int? Offset { get; set; }

    [FromQuery(Name = "limit")]
    public int? Limit { get; set; }
}

/// <summary>One page. <c>total</c> is null where counting would mean reading everything.</summary>
internal sealed record PageOf<T>(int? Total, int Offset, bool More, IReadOnlyList<T> Items);

/// <summary>
/// A page of a list as JSON. CSV has no place to say that more follows, so unless a limit is given it holds all.
/// </summary>
internal sealed class Paged<T>(Window window, Func<Paging, Listing<T>> read, Func<int>? count = null)
    : IResult, IEndpointMetadataProvider
{
    public static void PopulateMetadata(MethodInfo method, EndpointBuilder builder) =>
        builder.Metadata.Add(
            new ProducesResponseTypeMetadata(StatusCodes.Status200OK, typeof(PageOf<T>), ["application/json", "text/csv"]));

    public async Task ExecuteAsync(HttpContext context)
    {
        if (Csv.IsWanted(context.Request))
        {
            await new Streamed<T>(ReadAll()).ExecuteAsync(context);
            return;
        }

        var paging = new Paging(window.Offset ?? 0, window.Limit ?? new Paging().Limit);
        var (page, total) = await Workers.RunAsync(() => (read(paging), count?.Invoke()));
        await context.Response.WriteAsJsonAsync(
            new PageOf<T>(total, paging.Offset, page.HasMore, page.Items), context.RequestAborted);
    }

    private IEnumerable<T> ReadAll()
    {
        var paging = new Paging(window.Offset ?? 0, window.Limit ?? Paging.MaxLimit);
        for (var more = true; more; paging = paging with { Offset = paging.Offset + paging.Limit })
        {
            var page = read(paging);
            more = page.HasMore && window.Limit is null;
            foreach (var item in page.Items)
            {
                yield return item;
            }
        }
    }
}

internal static class ListingExtensions
{
    public static Listing<TResult> Select<T, TResult>(this Listing<T> page, Func<T, TResult> convert) =>
        new([.. page.Items.Select(convert)], page.HasMore);
}
