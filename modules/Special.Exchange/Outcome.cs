using System.Xml;

namespace Ferrule.Modules.Exchange;

/// <summary>A fault of a file that lies in a certain row.</summary>
internal sealed class RowException(long row, string message) : FerruleException(message)
{
    public long Row { get; } = row;
}

/// <summary>What a transfer did, or would do, and what stands in its way.</summary>
internal sealed class Outcome
{
    private const int MaxListed = 1000;

    private readonly List<(string File, long Row, string Text)> problems = [];
    private readonly List<XElement> changes = [];
    private readonly List<string> notes = [];

    public bool IsApplied { get; set; }

    public long Added { get; set; }

    public long Changed { get; set; }

    public long Unchanged { get; set; }

    public long Problems { get; private set; }

    public static string Quoted(string text) => text.Length <= 80 ? $"'{text}'" : $"'{text[..80]}…'";

    public void Problem(string file, long row, string text)
    {
        if (++Problems <= MaxListed)
        {
            problems.Add((file, row, text));
        }
    }

    public void Try(string file, long row, Action read)
    {
        try
        {
            read();
        }
        catch (Exception error) when (Problems < MaxListed && error is FerruleException)
        {
            Problem(file, (error as RowException)?.Row ?? row, error.Message);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or XmlException)
        {
            Problem(file, row, $"The file is damaged or cut short: {error.Message}");
        }
        catch (FerruleException)
        {
            Problems++;
        }
    }

    public void Change(long row, string tag, bool isNew, string text)
    {
        if (changes.Count < MaxListed)
        {
            changes.Add(new(
                "change", new XAttribute("row", row), new XAttribute("tag", tag),
                new XAttribute("action", isNew ? "add" : "change"), text));
        }
    }

    public void Note(string text)
    {
        if (notes.Count < MaxListed && !notes.Contains(text))
        {
            notes.Add(text);
        }
    }

    public XElement ToXml() => new(
        "outcome",
        new XAttribute("applied", IsApplied),
        new XAttribute("added", Added),
        new XAttribute("changed", Changed),
        new XAttribute("unchanged", Unchanged),
        new XAttribute("problems", Problems),
        problems.OrderBy(each => each.File, StringComparer.Ordinal).ThenBy(each => each.Row).Select(each =>
            new XElement("problem", new XAttribute("file", each.File), new XAttribute("row", each.Row), each.Text)),
        changes,
        notes.Select(note => new XElement("note", note)));
}
