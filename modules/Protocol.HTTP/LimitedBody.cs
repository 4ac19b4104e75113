using System.ComponentModel.DataAnnotations;
using System.Net.Mime;
using System.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.DependencyInjection;

namespace Ferrule.Modules.Http;

/// <summary>
/// A request's body as routes read it: a large one takes its share of the station's budget, and JSON has its lists counted.
/// </summary>
internal sealed class LimitedBody(HttpContext context, Stream inner, JsonCensus? census) : Stream
{
    private RequestBudget.Share? share;
    private long received;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>What a byte counts for in the budget. Uncounted text, such as XML, can name something in every four.</summary>
    private int Weight => census is null ? 4 : 1;

    /// <summary>The middleware that puts it in place of the body.</summary>
    public static async Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        // An uploaded file is passed on piece by piece, and never held whole.
        var metadata = context.GetEndpoint()?.Metadata;
        var accepted = metadata?.GetMetadata<IAcceptsMetadata>()?.ContentTypes ?? [];
        if (context.Features.Get<IHttpRequestBodyDetectionFeature>()?.CanHaveBody == false
            || accepted.Contains(MediaTypeNames.Application.Octet))
        {
            await next(context);
            return;
        }

        JsonCensus? census = null;
        if (context.Request.HasJsonContentType() && !accepted.Contains("*/*"))
        {
            TranscodeToUtf8(context.Request);
            census = new JsonCensus(metadata?.GetMetadata<MaxLengthAttribute>()?.Length ?? JsonCensus.UsualMaxEntries);
        }

        await using var body = new LimitedBody(context, context.Request.Body, census);
        context.Request.Body = body;
        context.Response.OnStarting(() =>
        {
            // A stream of updates lasts for hours, and has limits of its own.
            if (context.Response.ContentType?.Split(';')[0] is "application/x-ndjson" or MediaTypeNames.Text.EventStream)
            {
                body.share?.Dispose();
            }

            return Task.CompletedTask;
        });
        try
        {
            await next(context);
        }
        catch (BusyException busy)
        {
            throw new BadHttpRequestException(busy.Message, StatusCodes.Status503ServiceUnavailable);
        }
        finally
        {
            body.share?.Dispose();
        }
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await inner.ReadAsync(buffer, cancellationToken);
        received += count;
        census?.Count(buffer.Span[..count]);
        if (received > RequestBudget.SmallRequest)
        {
            share ??= await ReserveAsync();
        }

        if (count == 0 && !buffer.IsEmpty)
        {
            share?.ReduceTo(received * Weight);
        }

        return count;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override int Read(byte[] buffer, int offset, int count) =>
        ReadAsync(buffer, offset, count, default).GetAwaiter().GetResult();

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private async Task<RequestBudget.Share> ReserveAsync()
    {
        var budget = context.RequestServices.GetRequiredService<Station>().Protocols.Budget;
        var user = context.RequestServices.GetRequiredService<Visit>().Caller?.User ?? "";
        var most = Math.Min((context.Request.ContentLength ?? WebServer.MaxBody) * Weight, WebServer.MaxBody);
        try
        {
            return await budget.ReserveAsync(user, most, context.RequestAborted);
        }
        catch (TimeoutException timeout)
        {
            throw new BusyException(timeout.Message);
        }
    }

    /// <summary>The census reads UTF-8, and the parser has to see the same text.</summary>
    private static void TranscodeToUtf8(HttpRequest request)
    {
        var type = request.GetTypedHeaders().ContentType;
        if (type?.Encoding is { } encoding && encoding.CodePage != Encoding.UTF8.CodePage)
        {
            request.Body = Encoding.CreateTranscodingStream(request.Body, encoding, Encoding.UTF8);
            request.ContentType = type.MediaType.Value;
        }
    }

    /// <summary>No <see cref="IOException"/>, since the binding of a body swallows those with their message.</summary>
    private sealed class BusyException(string message) : Exception(message);
}
