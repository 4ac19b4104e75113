using System.Xml;

namespace Ferrule.Kernel;

/// <summary>How a row is written in text: a <c>fld</c> whose columns are attributes or, if they are long, elements.</summary>
internal static class TextRows
{
    /// <summary>A longer value is written as a child element, as OpenSCADA does.</summary>
    private const int LongestAttribute = 99;

    public static Row Read(TextElement source, SiteVariables variables)
    {
        var (columns, texts) = ReadCells(source.Element);
        var written = new Row(columns, texts) { Line = source.Line, Source = StorageSubsystem.File };
        if (variables.All.Count == 0 || !Array.Exists(texts, variables.MayOccurIn))
        {
            return written;
        }

        var expanded = texts.Select((text, index) => variables.Expand(text, columns[index] == SiteVariables.PasswordColumn));
        return new Row(columns, [.. expanded])
        {
            Line = source.Line,
            Source = StorageSubsystem.File,
            Written = written,
            Fingerprint = new Row(columns, [.. texts.Select(text => variables.Expand(text, withSecrets: true))]).Fingerprint
                + written.Fingerprint,
        };
    }

    /// <summary>Makes a new row.</summary>
    public static XElement Create(IEnumerable<Cell> cells) => new("fld", cells.Select(cell => FitsAttribute(cell)
        ? new XAttribute(ToName(cell.Column), cell.Text)
        : (XObject)new XElement(ToName(cell.Column), cell.Text)));

    /// <summary>Changes a column where it is, or adds it.</summary>
    public static void Set(MarkupEditor editor, MarkupElement row, Cell cell)
    {
        var name = ToName(cell.Column);
        var attribute = row.Attribute(name);
        if (row.Child(name) is { } child)
        {
            editor.SetText(child, cell.Text);
            if (attribute is { Length: > 0 })
            {
                editor.RemoveAttribute(row, name);
            }
        }
        else if (attribute is null ? FitsAttribute(cell) : attribute.Contains('\n') || !cell.Text.Contains('\n'))
        {
            editor.SetAttribute(row, name, cell.Text);
        }
        else
        {
            editor.RemoveAttribute(row, name);
            editor.Insert(row, row.Children is [.., var last] ? last : null, new XElement(name, cell.Text));
        }
    }

    private static bool FitsAttribute(Cell cell) =>
        cell.IsKey || (cell.Text.Length <= LongestAttribute && !cell.Text.Contains('\n') && !cell.Text.EndsWith("/>", default));

    // In the file a translation is NAME_uk, where a database has uk#NAME.
    private static bool IsTranslation(string name) => name is [_, .., '_', >= 'a' and <= 'z', >= 'a' and <= 'z'];

    private static string ToColumn(string name) => IsTranslation(name) ? $"{name[^2..]}#{name[..^3]}" : name;

    private static string ToName(string column) =>
        XmlConvert.EncodeLocalName(column is [_, _, '#', .. var name] ? $"{name}_{column[..2]}" : column);

    private static (string[] Columns, string[] Texts) ReadCells(MarkupElement row)
    {
        if (row.Children.Count == 0 && !Array.Exists(row.AttributeNames, IsTranslation))
        {
            return (row.AttributeNames, row.AttributeValues);
        }

        var cells = new OrderedDictionary<string, string>();
        foreach (var (name, value) in row.AttributeNames.Zip(row.AttributeValues))
        {
            if (value.Length > 0 || row.Child(name) is null)
            {
                cells[ToColumn(name)] = value;
            }
        }

        foreach (var child in row.Children)
        {
            cells.TryAdd(ToColumn(child.Name), child.Text);
        }

        return ([.. cells.Keys], [.. cells.Values]);
    }
}
