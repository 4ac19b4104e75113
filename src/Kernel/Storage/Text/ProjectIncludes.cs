using System.IO.Enumeration;

namespace Ferrule.Kernel;

/// <summary>An element of one of the project's files.</summary>
internal readonly record struct TextElement(ConfigDocument Document, MarkupElement Element)
{
    public SourceLine Line => Document.LineOf(Element);
}

/// <summary>Reads a configuration file and the files that one of its stations includes.</summary>
internal sealed class ProjectIncludes
{
    private const int MaxFiles = 10_000;
    private const int MaxDepth = 16;

    private readonly IProjectFiles files;
    private readonly ILookup<string, ConfigDocument> known;
    private readonly List<string> patterns = [];

    /// <summary>Reads the files. Those that a known project has with the same content are not parsed again.</summary>
    public ProjectIncludes(IProjectFiles files, string mainName, string? stationId, ProjectText[] known)
    {
        this.files = files;
        this.known = known.SelectMany(project => project.Documents).ToLookup(document => document.Name);
        var main = Read(mainName) ?? throw new FerruleException($"{files.Describe(mainName)} does not exist.");
        var stations = main.Root.Children.Where(each => each.Name == "station").ToList();
        var station = stations.Find(each => string.Equals(each.Attribute("id"), stationId, StringComparison.OrdinalIgnoreCase))
            ?? stations.FirstOrDefault()
            ?? throw main.Mistake(main.Root, $"There is no <station> in <{main.Root.Name}>.");
        Add(new TextElement(main, station), depth: 0);
    }

    /// <summary>By file: the station's element, then the root of each included file, in the order of inclusion.</summary>
    public OrderedDictionary<string, TextElement> Parts { get; } = [];

    public IEnumerable<string> WildcardFolders => patterns.Select(ProjectText.FolderOf);

    /// <summary>Whether a file of this name is, or would be, part of the project.</summary>
    public bool Covers(string name) =>
        Parts.Keys.Contains(name, StringComparer.OrdinalIgnoreCase) || patterns.Exists(pattern => Matches(pattern, name, true));

    /// <summary>Whether a name is that of an XML file, inside the project's folder and outside its hidden ones.</summary>
    public static bool IsFit(string name) =>
        name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) && !name.Any(c => char.IsControl(c) || c is ':' or '\\')
        && Array.TrueForAll(name.Split('/'), part => part is [not '.', ..]);

    private static bool Matches(string pattern, string name, bool ignoreCase) =>
        string.Equals(ProjectText.FolderOf(pattern), ProjectText.FolderOf(name), StringComparison.OrdinalIgnoreCase)
        && FileSystemName.MatchesSimpleExpression(pattern, name, ignoreCase) && IsFit(name);

    private static string Resolve(TextElement include)
    {
        var given = include.Element.Attribute("file")!.Trim().Replace('\\', '/');
        var parts = new List<string>();
        foreach (var part in (ProjectText.FolderOf(include.Document.Name) + given).Split('/').Where(each => each != "."))
        {
            if (part == ".." && parts is [.., not ".."])
            {
                parts.RemoveAt(parts.Count - 1);
            }
            else
            {
                parts.Add(part);
            }
        }

        var name = string.Join('/', parts);
        if (!IsFit(name) || ProjectText.FolderOf(name).AsSpan().ContainsAny('*', '?'))
        {
            throw include.Document.Mistake(
                include.Element,
                $"'{FieldText.Shorten(given)}' cannot be included. Name .xml files inside the project's folder, as in "
                + "tags.xml or devices/*.xml.");
        }

        return name;
    }

    private void Add(TextElement part, int depth)
    {
        Parts.Add(part.Document.Name, part);
        foreach (var element in part.Element.Children.Where(each => each.Name == "include" && each.Attribute("file") is not null))
        {
            var include = new TextElement(part.Document, element);
            var name = Resolve(include);
            if (!name.AsSpan().ContainsAny('*', '?'))
            {
                Include(include, name, depth + 1);
                continue;
            }

            patterns.Add(name);
            var found = files.List(ProjectText.FolderOf(name)).Where(each => Matches(name, each, ignoreCase: false));
            foreach (var each in found.Order(StringComparer.Ordinal).Where(each => !Parts.ContainsKey(each)))
            {
                Include(include, each, depth + 1);
            }
        }
    }

    private void Include(TextElement include, string name, int depth)
    {
        var (from, element) = include;
        if (Parts.ContainsKey(name))
        {
            throw from.Mistake(element, $"{name} is included already.");
        }

        if (depth > MaxDepth || Parts.Count >= MaxFiles)
        {
            throw from.Mistake(element, $"A project has at most {MaxFiles} files, included {MaxDepth} deep.");
        }

        var document = Read(name) ?? throw from.Mistake(element, $"{name} does not exist.");
        if (document.Root.Name != "part")
        {
            throw document.Mistake(document.Root, $"An included file starts with <part>, not <{document.Root.Name}>.");
        }

        Add(new TextElement(document, document.Root), depth);
    }

    private ConfigDocument? Read(string name)
    {
        if (files.Read(name) is not { } bytes)
        {
            return null;
        }

        return known[name].FirstOrDefault(same => same.Bytes.AsSpan().SequenceEqual(bytes))
            ?? new ConfigDocument(name, bytes, files.Describe(name));
    }
}
