namespace Ferrule.Modules.Mqtt;

/// <summary>A setting with an item on each line. A line that cannot be read costs only its own item.</summary>
internal sealed class LineList<T>
{
    private const int MostErrorsShown = 10;

    /// <summary>Reads the lines, passing over blank ones and comments.</summary>
    public LineList(string text, Func<string, T> parse)
    {
        foreach (var (index, line) in text.TrimStart('\uFEFF').ReplaceLineEndings("\n").Split('\n').Index())
        {
            try
            {
                if (line.Trim() is [not '#', ..] content)
                {
                    Items.Add(parse(content));
                }
            }
            catch (FerruleException error)
            {
                Errors.Add($"Line {index + 1}: {error.Message}");
            }
        }
    }

    public List<T> Items { get; } = [];

    public List<string> Errors { get; } = [];

    /// <summary>The first errors in one text; null if there is none.</summary>
    public string? ErrorText => Errors.Count == 0 ? null : string.Join(' ', Errors.Take(MostErrorsShown));

    public void ThrowIfAnyIsBad()
    {
        if (ErrorText is { } text)
        {
            throw new FerruleException(text);
        }
    }
}
