using System.Text;

namespace Ferrule.Modules.Mqtt;

/// <summary>The topics that users type. A broker hangs up on a bad topic, so none may reach it.</summary>
internal static class Topics
{
    private const int MaxBytes = 1024;
    private const string SharePrefix = "$share/";

    /// <summary>EMQX's shared subscription without a group.</summary>
    private const string QueuePrefix = "$queue/";

    public static bool HasWildcard(string topic) => topic.AsSpan().ContainsAny('+', '#');

    public static bool IsShared(string filter) => filter.StartsWith(SharePrefix, StringComparison.Ordinal);

    public static bool IsFilter(string text) => FaultOf(text, isFilter: true) is null;

    /// <summary>The filter that messages match. Those of <c>$share/group/a/b</c> arrive as <c>a/b</c>.</summary>
    public static string WithoutShare(string filter)
    {
        if (IsShared(filter))
        {
            return filter.Split('/', 3)[^1];
        }

        return filter.StartsWith(QueuePrefix, StringComparison.Ordinal) ? filter[QueuePrefix.Length..] : filter;
    }

    public static string Checked(string topic, bool isFilter = false) => FaultOf(topic, isFilter) is { } why
        ? throw new FerruleException($"{Payload.Quoted(topic)} cannot be a topic: {why}.")
        : topic;

    private static string? FaultOf(string topic, bool isFilter)
    {
        var levels = topic.Split('/');
        return topic switch
        {
            _ when topic.Length == 0 || Encoding.UTF8.GetByteCount(topic) > MaxBytes => $"it has from 1 to {MaxBytes} bytes",
            _ when topic.EnumerateRunes().Any(IsForbidden) => "it has a control character",
            _ when !isFilter && HasWildcard(topic) => "+ and # are only for subscribing",
            _ when !isFilter && IsShared(topic) => "$share is only for subscribing",
            _ when levels.Any(level => level.Length > 1 && HasWildcard(level)) || levels.AsSpan(..^1).Contains("#") =>
                "+ stands for a whole level, and # for the last",
            _ when IsShared(topic) && topic.Split('/', 3) is not [_, not ("" or "+"), not ""] =>
                "a shared subscription is $share/group/topic",
            _ => null,
        };
    }

    private static bool IsForbidden(Rune rune) =>
        Rune.IsControl(rune) || rune.Value is >= 0xFDD0 and <= 0xFDEF || (rune.Value & 0xFFFE) == 0xFFFE;
}
