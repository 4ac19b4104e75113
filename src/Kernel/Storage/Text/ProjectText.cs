using System.Collections.Concurrent;

namespace Ferrule.Kernel;

/// <summary>
/// One version of a station's settings and tables in text, with this site's variables. Nodes and tables that have the same id
/// in several files are one. It never changes; an edit makes another.
/// </summary>
internal sealed class ProjectText
{
    private readonly ProjectIncludes includes;
    private readonly ConcurrentDictionary<string, Row[]> rows = new(StringComparer.OrdinalIgnoreCase);

    private ProjectText(ProjectIncludes includes, byte[] site)
    {
        this.includes = includes;
        Site = site;
        var values = SiteFile.Parse(site, (line, text) => Report(line, text));
        foreach (var part in includes.Parts.Values)
        {
            Declare(part, values);
            Index(part, "");
        }
    }

    public string StationId => Station.Element.Id;

    public TextElement Station => includes.Parts.GetAt(0).Value;

    /// <summary>The configuration file, then those that it includes.</summary>
    public IEnumerable<ConfigDocument> Documents => includes.Parts.Values.Select(part => part.Document);

    /// <summary>The folders from which files are included by a pattern.</summary>
    public IEnumerable<string> WildcardFolders => includes.WildcardFolders;

    /// <summary>The content of the site's file.</summary>
    public byte[] Site { get; }

    public SiteVariables Variables { get; } = new();

    /// <summary>Where each variable is declared.</summary>
    public Dictionary<string, TextElement> Declarations { get; } = [];

    /// <summary>What is wrong with the text, but does not keep it from being read.</summary>
    public List<(SourceLine Line, string Text, Severity Severity)> Mistakes { get; } = [];

    // Each of these three is by path: the ids from the station down, each after a slash.
    public Dictionary<string, List<TextElement>> Nodes { get; } = new(StringComparer.OrdinalIgnoreCase);

    public Dictionary<string, List<TextElement>> Tables { get; } = new(StringComparer.OrdinalIgnoreCase);

    public Dictionary<string, TextElement> Settings { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Reads a project. If it is the same as a known one, that one is returned.</summary>
    public static ProjectText Read(
        IProjectFiles files, string mainName, string? stationId, byte[] site, params ProjectText[] known)
    {
        var includes = new ProjectIncludes(files, mainName, stationId, known);
        var documents = includes.Parts.Values.Select(part => part.Document);
        return Array.Find(known, each => each.Site.AsSpan().SequenceEqual(site) && each.Documents.SequenceEqual(documents))
            ?? new ProjectText(includes, site);
    }

    public static string FolderOf(string name) => name[..(name.LastIndexOf('/') + 1)];

    public static string PathOf(StoredTable table) => $"{table.FileNode.TrimEnd('/')}/{table.FileId ?? table.Name}";

    public Dictionary<string, byte[]> ToFiles() => Documents.ToDictionary(each => each.Name, each => each.Bytes);

    /// <summary>The project with new contents for some of its files.</summary>
    public ProjectText With(IEnumerable<KeyValuePair<string, byte[]>> changed, byte[]? site = null)
    {
        var files = ToFiles();
        foreach (var (name, bytes) in changed)
        {
            files[name] = bytes;
        }

        return Read(new MemoryFiles(files), Station.Document.Name, StationId, site ?? Site, this);
    }

    /// <inheritdoc cref="ProjectIncludes.Covers"/>
    public bool Covers(string name) => includes.Covers(name);

    /// <summary>A setting as it is written.</summary>
    public (string? Text, SourceLine Line) ReadSetting(string node, string id) =>
        Settings.TryGetValue($"{node}/{id}", out var setting) ? (setting.Element.Text.Trim(), setting.Line) : default;

    public IEnumerable<TextElement> RowElements(string table) =>
        from part in Tables.GetValueOrDefault(table) ?? []
        from element in part.Element.Children
        where element.Name == "fld"
        select new TextElement(part.Document, element);

    /// <summary>A table's rows, in the order of <see cref="RowElements"/>.</summary>
    public Row[] Rows(string table) => Tables.ContainsKey(table)
        ? rows.GetOrAdd(table, _ => [.. RowElements(table).Select(element => TextRows.Read(element, Variables))])
        : [];

    /// <summary>The ids and lines of the <c>node</c> elements in a node that hold any row.</summary>
    public IEnumerable<(string Id, SourceLine Line)> NodesWithRows(string node) =>
        from table in Tables.Keys
        where table.StartsWith($"{node}/", StringComparison.OrdinalIgnoreCase) && RowElements(table).Any()
        let below = table[(node.Length + 1)..].Split('/')
        where below.Length > 1 && Nodes.ContainsKey($"{node}/{below[0]}")
        select (below[0], Nodes[$"{node}/{below[0]}"][0].Line);

    private static void Add(Dictionary<string, List<TextElement>> index, string path, TextElement element)
    {
        index.TryAdd(path, []);
        index[path].Add(element);
    }

    private void Report(SourceLine line, string text, Severity severity = Severity.Error) => Mistakes.Add((line, text, severity));

    private void Declare(TextElement part, Dictionary<string, string> values)
    {
        foreach (var element in part.Element.Children.Where(each => each.Name is "var" or "secret"))
        {
            var name = element.Id;
            var line = part.Document.LineOf(element);
            if (!SiteVariables.IsName(name))
            {
                Report(line, "The id of a variable has letters, digits and underscores, and does not start with a digit.");
                continue;
            }

            var value = Environment.GetEnvironmentVariable(name) ?? values.GetValueOrDefault(name)
                ?? element.Attribute("default");
            Declarations.TryAdd(name, part with { Element = element });
            if (!Variables.TryDeclare(new SiteVariable(name, value, IsSecret: element.Name == "secret")))
            {
                Report(line, $"The variable {name} is declared again here; the first declaration is used.");
            }
            else if (value is null)
            {
                Report(line, $"The variable {name} has no value. Give it one in {SiteFile.Name} or in the environment.");
            }
        }
    }

    private void Index(TextElement node, string path)
    {
        Add(Nodes, path, node);
        var seen = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var element in node.Element.Children)
        {
            var child = node with { Element = element };
            var childPath = $"{path}/{element.Id}";
            if (element.Name is "include" or "var" or "secret" && path.Length > 0)
            {
                Report(child.Line, $"<{element.Name}> belongs directly in <station> or <part>.");
            }
            else if (element.Name is "node" or "tbl" or "prm" && !seen.Add($"{element.Name} {element.Id}"))
            {
                Report(child.Line, $"This second <{element.Name}> with the id '{element.Id}' is not read.", Severity.Warning);
            }
            else if (element.Name == "node")
            {
                Index(child, childPath);
            }
            else if (element.Name == "tbl")
            {
                Add(Tables, childPath, child);
            }
            else if (element.Name == "prm" && !Settings.TryAdd(childPath, child))
            {
                Report(child.Line, $"'{element.Id}' is set again here; the setting at {Settings[childPath].Line} is used.");
            }
        }
    }
}
