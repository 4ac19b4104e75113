using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>Picks messages by category and level.</summary>
public sealed class MessageFilter
{
    private const int MaxPatternLength = 2000;

    private readonly Regex? expression;
    private readonly string[] wildcards = [];
    private readonly long level;
    private Func<Message, bool>? isVisible;

    /// <summary>Makes a filter.</summary>
    /// <param name="categories">Patterns with <c>*</c> and <c>?</c> and <c>|</c> between them, or <c>/regex/</c>; empty for
    /// all.</param>
    /// <param name="level">The lowest level, compared without its sign.</param>
    public MessageFilter(string categories, int level)
    {
        this.level = Math.Abs((long)level);
        if (categories.Length > MaxPatternLength)
        {
            throw new FerruleException($"A category pattern has at most {MaxPatternLength} characters.");
        }

        if (categories is not ['/', .. var pattern, '/'])
        {
            wildcards = categories.Split('|', StringSplitOptions.RemoveEmptyEntries);
            return;
        }

        try
        {
            expression = new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.Singleline);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new FerruleException($"The category pattern cannot be used: {error.Message}");
        }
    }

    /// <summary>Whether the message passes.</summary>
    public bool Matches(Message message)
    {
        if (Math.Abs((long)message.Level) < level)
        {
            return false;
        }

        var fits = expression?.IsMatch(message.Category)
            ?? (wildcards.Length == 0 || Array.Exists(wildcards, each => Wildcard.Matches(each, message.Category)));
        return fits && isVisible?.Invoke(message) != false;
    }

    /// <summary>False if no message of this level, whose category starts so, can pass.</summary>
    internal bool MayMatch(string categoryStart, Severity severity)
    {
        if ((int)severity < level)
        {
            return false;
        }

        return wildcards.Length == 0 || wildcards.Select(each => each.Split('*', '?')[0]).Any(start =>
            start.StartsWith(categoryStart, StringComparison.OrdinalIgnoreCase)
            || categoryStart.StartsWith(start, StringComparison.OrdinalIgnoreCase));
    }

    internal MessageFilter Where(Func<Message, bool> test)
    {
        var narrower = (MessageFilter)MemberwiseClone();
        narrower.isVisible = test;
        return narrower;
    }
}
