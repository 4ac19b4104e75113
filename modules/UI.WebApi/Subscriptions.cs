using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;

namespace Ferrule.Modules.WebApi;

internal sealed record SubscriptionRequest(
    string[] Tags,
    [property: Description("How often to look for changes, in milliseconds.")] int Interval = 250,
    [property: Description("Whether a new time is sent although value and quality are the same.")] bool EverySample = false,
    [property: Description("A number is sent once it differs by more than this from the one sent last.")] double Deadband = 0,
    [property: Description("The same, as a percentage of each tag's range.")] double PercentDeadband = 0);

/// <summary>One line of a subscription's stream.</summary>
internal sealed record Update(DateTime Time, Reading[] Values);

/// <summary>
/// Streams of changes. Each looks at its tags by itself and sends those that differ from what it last sent. So there is no
/// queue, polling knows nothing of subscribers, and a slow one simply gets fewer, newer values.
/// </summary>
internal sealed class Subscriptions(Node module)
{
    private const string Lines = "application/x-ndjson";
    private const int MaxStreams = 1000;
    private const int MaxTagsInAll = 2_000_000;
    private const int CharactersPerTag = 100;
    private const int HeartbeatMs = 1000;
    private const int FlushAbove = 32 << 10;

    private int streams;
    private int tags;

    public int Count => streams;

    public void Map(IEndpointRouteBuilder api) => api.MapPost("/subscriptions", ServeAsync).Produces<Update>(contentType: Lines)
        .WithTags("Values").WithSummary("Streams a line with all values, then lines with changes, and at least a line a second");

    private async Task ServeAsync(SubscriptionRequest request, Caller caller, HttpContext context)
    {
        var wanted = request.Tags.Length == 0 ? [] : Arguments.Tags(request.Tags, TagCatalogue.MaxItems);
        Arguments.Within(request.Interval, 20, 3_600_000, "interval");

        // The names are kept as long as the stream lasts, so a long one counts as several.
        var weight = wanted.Sum(name => 1 + (name.Length / CharactersPerTag));
        try
        {
            if (Interlocked.Increment(ref streams) > MaxStreams | Interlocked.Add(ref tags, weight) > MaxTagsInAll)
            {
                throw new BadHttpRequestException(
                    $"A station serves {MaxStreams} subscriptions, of {MaxTagsInAll} tags in all.",
                    StatusCodes.Status429TooManyRequests);
            }

            var options = new SubscriptionOptions(TimeSpan.FromMilliseconds(request.Interval))
            {
                Deadband = request.Deadband,
                PercentDeadband = request.PercentDeadband,
                EverySample = request.EverySample,
            };
            await StreamAsync(module.Station.Catalogue.For(caller).Subscribe(wanted, options), request.Interval, context);
        }
        finally
        {
            Interlocked.Decrement(ref streams);
            Interlocked.Add(ref tags, -weight);
        }
    }

    private async Task StreamAsync(TagSubscription subscription, int interval, HttpContext context)
    {
        var (output, aborted) = (context.Response.BodyWriter, context.RequestAborted);
        context.Response.ContentType = Lines;
        context.Response.Headers["X-Accel-Buffering"] = "no";
        await context.Response.StartAsync(aborted);

        // An interval longer than the heartbeat is cut into ticks, of which only the first looks at the tags.
        var ticksPerLook = (interval + HeartbeatMs - 1) / HeartbeatMs;
        var period = TimeSpan.FromMilliseconds((double)interval / ticksPerLook);
        using var timer = new PeriodicTimer(period);
        using var json = new Utf8JsonWriter(output, new JsonWriterOptions { SkipValidation = true });
        var lastLine = 0L;
        for (var tick = 0L; !module.IsRemoved; tick++, await timer.WaitForNextTickAsync(aborted))
        {
            var changes = tick % ticksPerLook == 0 ? subscription.Poll() : [];
            if (changes.Count == 0 && (Stopwatch.GetElapsedTime(lastLine) + period).TotalMilliseconds < HeartbeatMs)
            {
                continue;
            }

            json.WriteStartObject();
            json.WriteString("time"u8, Reading.Moment(module.Station.Clock.Now()));
            json.WriteStartArray("values"u8);
            foreach (var (index, sample) in changes)
            {
                Reading.Write(json, subscription.Items[index], sample);
                if (output.UnflushedBytes > FlushAbove)
                {
                    json.Flush();
                    await output.FlushAsync(aborted);
                }
            }

            json.WriteEndArray();
            json.WriteEndObject();
            json.Flush();
            json.Reset();

            // Once the client has gone, a writer that is not asked for a size may give no room at all.
            output.GetSpan(1)[0] = (byte)'\n';
            output.Advance(1);
            await output.FlushAsync(aborted);
            lastLine = Stopwatch.GetTimestamp();
        }
    }
}
