using System.ComponentModel;

namespace Ferrule.Modules.WebApi;

internal sealed record LoggedMessage(DateTime Time, string Category, int Level, string Text);

/// <summary>The station's messages, of which the audit trail is the categories <c>audit:*</c>.</summary>
internal static class MessageRoutes
{
    private const long FirstWindow = 60 * UnixTime.Second;

    public static void Map(IEndpointRouteBuilder api) =>
        api.MapGet("/messages", Read).WithTags("Messages")
            .WithSummary("The latest messages of a range, or of all time, newest first");

    private static Streamed<LoggedMessage> Read(
        Station station,
        Caller caller,
        [AsParameters] Stretch stretch,
        [Description("Patterns with * and ?, with | between them, or /regex/.")] string category = "",
        [Description("The lowest level, from 0 for debug to 7 for emergency.")] int level = 0,
        [Description("Text that has to be in the message or its category, in any case.")] string search = "",
        int limit = 1000)
    {
        var filter = station.Archives.Messages.FilterFor(
            caller, new MessageFilter(category, Arguments.Within(level, 0, 7, nameof(level))));
        Arguments.Within(limit, 1, MessageArchive.MaxRead, nameof(limit));
        return new(NewestFirst(station.Archives.Messages, stretch.Resolve(station, UnixTime.Max), filter)
            .Where(message => message.Text.Contains(search, StringComparison.OrdinalIgnoreCase)
                || message.Category.Contains(search, StringComparison.OrdinalIgnoreCase))
            .Take(limit)
            .Select(message => new LoggedMessage(Reading.Moment(message.Time), message.Category, message.Level, message.Text)));
    }

    /// <summary>
    /// Archives read forwards, so this steps back in windows that grow while they are thin and shrink when one overflows.
    /// </summary>
    private static IEnumerable<Message> NewestFirst(MessageArchive archive, TimeRange range, MessageFilter filter)
    {
        var first = Math.Max(range.From, archive.GetRange()?.From ?? long.MaxValue);
        for (var (to, window) = (range.To, FirstWindow); to >= first;)
        {
            var found = archive.Read(new TimeRange(Math.Max(first, to - window), to), filter);
            if (found.Count == MessageArchive.MaxRead && window > 0)
            {
                window /= 4;
                continue;
            }

            foreach (var message in found.Reverse())
            {
                yield return message;
            }

            to -= window + 1;
            window = found.Count < MessageArchive.MaxRead / 100 ? (window * 4) + 1 : window;
        }
    }
}
