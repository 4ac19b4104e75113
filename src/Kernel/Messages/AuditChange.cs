namespace Ferrule.Kernel;

/// <summary>What a write or a change of a setting adds to its <see cref="AuditRecord"/>.</summary>
internal sealed record AuditChange
{
    private const int MaxValueLength = 4000;
    private const int MaxWholeLength = 200;

    public string? Tag { get; init; }

    public string? Name { get; init; }

    public string? Old { get; init; }

    public string? New { get; init; }

    public string? Error { get; init; }

    /// <summary>Of long texts it keeps the lines that differ, so that a small edit of a long list shows.</summary>
    public static AuditChange Between(string before, string after)
    {
        if (before.Length <= MaxWholeLength && after.Length <= MaxWholeLength)
        {
            return new AuditChange { Old = before, New = after };
        }

        var oldLines = before.Split('\n');
        var newLines = after.Split('\n');
        var head = oldLines.AsSpan().CommonPrefixLength(newLines);
        var tail = 0;
        while (head + tail < Math.Min(oldLines.Length, newLines.Length) && oldLines[^(tail + 1)] == newLines[^(tail + 1)])
        {
            tail++;
        }

        return new AuditChange { Old = Excerpt(oldLines), New = Excerpt(newLines) };

        string Excerpt(string[] lines)
        {
            var text = $"{(head > 0 ? "…" : "")}{string.Join('\n', lines[head..^tail])}{(tail > 0 ? "…" : "")}";
            return text.Length <= MaxValueLength ? text : $"{text.AsSpan(0, MaxValueLength)}…";
        }
    }
}
