namespace Ferrule.Kernel;

/// <summary>Why single tags of a parameter have no value. Guarded by the controller's publish lock.</summary>
internal sealed class TagCauses
{
    private const int MostNamed = 3;
    private const int LongestCause = 500;

    private readonly Dictionary<Tag, (Quality Quality, string Text)> causes = [];

    /// <summary>Returns whether that is news.</summary>
    public bool Set(Tag tag, Quality quality, string text)
    {
        if (causes.TryGetValue(tag, out var known) && known == (quality, text))
        {
            return false;
        }

        causes[tag] = (quality, text);
        tag.HasCause = true;
        return true;
    }

    public void Clear(Tag tag)
    {
        causes.Remove(tag);
        tag.HasCause = false;
    }

    public void ClearAll()
    {
        foreach (var tag in causes.Keys)
        {
            tag.HasCause = false;
        }

        causes.Clear();
    }

    /// <summary>The first few causes as <c>code:words</c>, faults before tags that only wait; null if there are none.</summary>
    public string? Describe()
    {
        if (causes.Count == 0)
        {
            return null;
        }

        var named = causes.OrderBy(each => each.Value.Quality == Quality.WaitingForInitialData).Take(MostNamed).ToList();
        var code = named[0].Value.Quality switch
        {
            Quality.WaitingForInitialData => 11,
            Quality.Stale => 13,
            _ => 12,
        };
        var more = causes.Count > MostNamed ? $" And {causes.Count - MostNamed} more." : "";
        return $"{code}:{string.Join(' ', named.Select(each => $"{each.Key.Id}: {Shorten(each.Value.Text)}"))}{more}";
    }

    private static string Shorten(string text) => text.Length <= LongestCause ? text : $"{text.AsSpan(0, LongestCause)}…";
}
