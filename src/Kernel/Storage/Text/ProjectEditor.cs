namespace Ferrule.Kernel;

/// <summary>A setting to store in text.</summary>
internal sealed record SettingChange(string Node, string Id, string Text, bool IsSecret);

/// <summary>Works out the files of a project after a save. What is new goes beside its neighbours by id.</summary>
internal sealed class ProjectEditor(ProjectText project)
{
    private readonly Dictionary<ConfigDocument, MarkupEditor> editors = [];

    /// <summary>The elements that this edit adds, by name and path.</summary>
    private readonly Dictionary<string, XElement> added = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<MarkupElement, ILookup<string, MarkupElement>> siblings = [];

    /// <summary>The files that the changes alter, with their new contents.</summary>
    public static Dictionary<string, byte[]> Apply(ProjectText project, List<RowChange> rows, List<SettingChange> settings)
    {
        var editor = new ProjectEditor(project);
        foreach (var setting in Enumerable.Reverse(settings).DistinctBy(each => (each.Node, each.Id)).OrderBy(each => each.Id))
        {
            editor.Set(setting);
        }

        var tables = rows.GroupBy(change => ProjectText.PathOf(change.Table), StringComparer.OrdinalIgnoreCase);
        foreach (var changes in tables.OrderBy(each => each.Key, StringComparer.Ordinal))
        {
            var table = new TableEditor(project, changes.Key, editor.EditorOf);
            changes.ToList().ForEach(table.Apply);
            if (table.Finish() is { Count: > 0 } first)
            {
                editor.Fill(changes.First().Table, first);
            }
        }

        return editor.editors.Select(each => (Document: each.Key, Bytes: each.Key.Encode(each.Value)))
            .Where(each => !each.Bytes.AsSpan().SequenceEqual(each.Document.Bytes))
            .ToDictionary(each => each.Document.Name, each => each.Bytes);
    }

    private MarkupEditor EditorOf(ConfigDocument document)
    {
        if (!editors.TryGetValue(document, out var editor))
        {
            editors[document] = editor = document.Edit();
        }

        return editor;
    }

    private void Set(SettingChange change)
    {
        if (!project.Settings.TryGetValue($"{change.Node}/{change.Id}", out var setting))
        {
            Ensure(change.Node, "prm", change.Id).Value = project.Variables.Rewrite(null, change.Text, change.IsSecret);
            return;
        }

        var whole = setting.Element.Text;
        var lead = whole[..^whole.TrimStart().Length];
        var written = project.Variables.Rewrite(whole.Trim(), change.Text, change.IsSecret);
        EditorOf(setting.Document).SetText(setting.Element, lead + written + whole[(lead.Length + whole.Trim().Length)..]);
    }

    /// <summary>Gives rows to a table that has none, and may not exist.</summary>
    private void Fill(StoredTable table, List<XElement> rows)
    {
        if (project.Tables.GetValueOrDefault(ProjectText.PathOf(table)) is [var empty, ..])
        {
            rows.ForEach(row => EditorOf(empty.Document).Insert(empty.Element, null, row));
        }
        else
        {
            Ensure(table.FileNode.TrimEnd('/'), "tbl", table.FileId ?? table.Name).Add(rows);
        }
    }

    /// <summary>Adds an element that the project lacks to a node, which is added too if need be.</summary>
    private XElement Ensure(string node, string name, string id)
    {
        if (added.TryGetValue($"{name} {node}/{id}", out var element))
        {
            return element;
        }

        added[$"{name} {node}/{id}"] = element = new XElement(name, new XAttribute("id", id));
        if (!project.Nodes.TryGetValue(node, out var places))
        {
            var slash = node.LastIndexOf('/');
            Ensure(node[..Math.Max(slash, 0)], "node", node[(slash + 1)..]).Add(element);
            return element;
        }

        // A table goes into the file of the one whose name it extends, as X_io does X.
        var related = name == "tbl" && id.LastIndexOf('_') is > 0 and var end
            ? project.Tables.GetValueOrDefault($"{node}/{id[..end]}")?[0].Document
            : null;
        var (document, parent) = places.FirstOrDefault(each => each.Document == related, places[0]);
        EditorOf(document).Insert(parent, Predecessor(parent, name, id), element);
        return element;
    }

    private MarkupElement? Predecessor(MarkupElement parent, string name, string id)
    {
        if (!siblings.TryGetValue(parent, out var byName))
        {
            siblings[parent] = byName = parent.Children.ToLookup(child => child.Name);
        }

        return byName[name].LastOrDefault(each => string.CompareOrdinal(each.Id, id) < 0) ?? byName[name].LastOrDefault()
            ?? (name != "prm" && parent.Children is [.., var last] ? last : null);
    }
}
