using System.Collections.Concurrent;

namespace Ferrule.Modules.FSArch;

/// <summary>What is wrong with a store. Each trouble is reported when it starts, not each time that it is met.</summary>
internal sealed class Health(Action<Severity, string> report)
{
    private readonly ConcurrentDictionary<string, (long Number, string Text)> troubles = new();
    private long raised;

    /// <summary>The latest of the present troubles, or null if all is well.</summary>
    public string? Trouble => troubles.Values.DefaultIfEmpty().MaxBy(trouble => trouble.Number).Text;

    public IReadOnlyList<string> AllTroubles => [.. troubles.Values.Order().Select(trouble => trouble.Text)];

    public bool Troubles(string subject) => troubles.ContainsKey(subject);

    public void Report(Severity severity, string text) => report(severity, text);

    public void Raise(string subject, string text)
    {
        if (troubles.TryAdd(subject, (Interlocked.Increment(ref raised), text)))
        {
            report(Severity.Error, text);
        }
    }

    /// <summary>Ends a trouble, with a notice if there was one and a text is given.</summary>
    public void Clear(string subject, string? text = null)
    {
        if (troubles.TryRemove(subject, out _) && text is not null)
        {
            report(Severity.Notice, text);
        }
    }
}
