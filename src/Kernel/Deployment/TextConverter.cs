using System.Text;

namespace Ferrule.Kernel;

/// <summary>Turns a project in databases into text. It writes nothing unless the text loads as the same project.</summary>
internal sealed class TextConverter(Station station)
{
    private const string Folder = "project/";
    private const string TextOnly = "TextOnly";

    private readonly List<RowChange> rows = [];
    private readonly HashSet<(StoredTable, string)> copied = [];
    private readonly List<SettingChange> settings = [new(station.Storage.Path, TextOnly, "1", IsSecret: false)];
    private readonly SecretExtractor secrets = new(station.Storage.Config.Text);
    private readonly Dictionary<Type, HashSet<string>> emptyByDefault = [];

    private StorageSubsystem Storage => station.Storage;

    private ConfigFile Config => Storage.Config;

    public List<string> Convert()
    {
        if (Storage.Databases.FirstOrDefault(each => each is { EnablesAtStart: true, IsEnabled: false }) is { } down)
        {
            throw new FerruleException($"Database {down.StorageId} cannot be read, so nothing is converted. {down.Fault}");
        }

        foreach (var node in station.Subtree())
        {
            CopyRow(node);
            CopyContent(node);
            CopySettings(node);
        }

        var before = Config.Text;
        var frame = AddFiles(before, secrets.AddTo(before.Site));
        var converted = frame.With(ProjectEditor.Apply(frame, rows, settings));
        Verify(converted);
        var files = converted.Documents.Except(before.Documents).ToDictionary(each => each.Name, byte[]? (each) => each.Bytes);
        if (!converted.Site.AsSpan().SequenceEqual(before.Site))
        {
            files[SiteFile.Name] = converted.Site;
        }

        // The project as it was is no release of the project as it is, and has the passwords in it.
        List<string> written = [.. files.Keys];
        files[ReleaseRecord.CurrentName(Config)] = null;
        files[ReleaseRecord.PreviousName(Config)] = null;
        Config.Folder.Write(written.Count > 0 ? files : []);
        return written;
    }

    private static string FileOf(StoredTable table)
    {
        var ids = table.FileNode.Split('/', StringSplitOptions.RemoveEmptyEntries).Select(id => id[(id.IndexOf('_') + 1)..]);
        var name = table == EntryRows.Table ? "tags" : string.Join('.', ids.DefaultIfEmpty("station"));
        return $"{Folder}{name}.xml";
    }

    private static byte[] Skeleton(IEnumerable<StoredTable> tables)
    {
        var part = new XElement("part");
        foreach (var table in tables.OrderBy(ProjectText.PathOf, StringComparer.Ordinal))
        {
            var node = table.FileNode.Split('/', StringSplitOptions.RemoveEmptyEntries).Aggregate(part, Ensure);
            node.Add(new XElement("tbl", new XAttribute("id", table.FileId ?? table.Name)));
        }

        return Encoding.UTF8.GetBytes($"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{part}\n".ReplaceLineEndings("\n"));

        static XElement Ensure(XElement parent, string id)
        {
            if (parent.Element("node") is null)
            {
                parent.Add(new XElement("node", new XAttribute("id", id)));
            }

            return parent.Element("node")!;
        }
    }

    private static IEnumerable<(string Path, string What)> Describe(Station loaded) =>
        from node in loaded.Subtree()
        let values = node.Settings.Where(each => each.Column != TextOnly).Select(each => each.Read(node))
        let content = node.ContentReads?.Repeat(loaded.Storage).Select(each => Row.Key(KeysOf(each.Table, each.Row))) ?? []
        select (node.Path, string.Join('\0', values.Concat(content.Distinct().Order(StringComparer.Ordinal))));

    private static Cell[] KeysOf(StoredTable table, Row row) => ProjectComparison.KeysOf(ProjectText.PathOf(table), row);

    private void CopyRow(Node node)
    {
        if (node.Kind?.Rows() is not { } source)
        {
            return;
        }

        Cell[] keys = [Cell.Key(source.IdColumn, node.Id), .. source.Scope];
        if (Storage.ReadOne(node.StorageAddress, source.Table, keys) is not { } row)
        {
            return;
        }

        if (!emptyByDefault.TryGetValue(node.GetType(), out var needless))
        {
            var blank = node.Branch!.Make(node.Id, node.Kind);
            needless = [.. blank.Settings.Where(setting => setting.Read(blank) == "").Select(setting => setting.Column)];
            emptyByDefault[node.GetType()] = needless;
        }

        Copy(source.Table, keys, row, secrets.Extract(node, row), column =>
            needless.Contains(column) || column == Node.OptionsColumn || column.Contains('#'));
    }

    private void CopyContent(Node node)
    {
        foreach (var (table, _, row) in node.ContentReads?.Repeat(Storage) ?? [])
        {
            var keys = KeysOf(table, row);
            if (copied.Add((table, Row.Key(keys))))
            {
                Copy(table, keys, row, secrets.Extract(table, keys, row), _ => table == EntryRows.Table);
            }
        }
    }

    /// <summary>Copies a database's row as it is, unknown columns included. A row in text only loses its secrets.</summary>
    private void Copy(StoredTable table, Cell[] keys, Row row, List<Cell> withoutSecrets, Func<string, bool> mayBeLeftEmpty)
    {
        var columns = row.Line.IsKnown ? [] : row.Columns.Except(keys.Concat(withoutSecrets).Select(cell => cell.Column));
        var cells = columns.Where(column => row[column] is { } text && (text.Length > 0 || !mayBeLeftEmpty(column)))
            .Select(column => new Cell(column, row[column]!));
        if (!row.Line.IsKnown || withoutSecrets.Count > 0)
        {
            rows.Add(new RowChange(table, [.. keys, .. cells, .. withoutSecrets], IsDeletion: false));
        }
    }

    private void CopySettings(Node node)
    {
        foreach (var setting in node.Kind is null ? node.Settings : [])
        {
            if (Storage.ReadSetting(node, setting) is ({ } text, { IsKnown: false }))
            {
                settings.Add(new SettingChange(node.Path, setting.Column, text, IsSecret: false));
            }
        }
    }

    /// <summary>Declares the secrets, and includes a file with the new tables of each subsystem and module.</summary>
    private ProjectText AddFiles(ProjectText project, byte[] site)
    {
        var (main, element) = project.Station;
        var editor = main.Edit();
        var place = element.Children.LastOrDefault(child => child.Name is "prm" or "var" or "secret" or "include");
        secrets.Declarations.ForEach(declaration => editor.Insert(element, place, declaration));
        var files = new Dictionary<string, byte[]>();
        var tables = rows.Select(row => row.Table).DistinctBy(ProjectText.PathOf, StringComparer.OrdinalIgnoreCase)
            .Where(table => !project.Tables.ContainsKey(ProjectText.PathOf(table)));
        foreach (var file in tables.GroupBy(FileOf).OrderBy(each => each.Key, StringComparer.Ordinal))
        {
            if (Config.Folder.Read(file.Key) is not null)
            {
                throw new FerruleException($"{Config.Folder.Describe(file.Key)} is in the way, so nothing is converted.");
            }

            files[file.Key] = Skeleton(file);
            if (!project.Covers(file.Key))
            {
                editor.Insert(element, place, new XElement("include", new XAttribute("file", file.Key)));
            }
        }

        files[main.Name] = main.Encode(editor);
        return project.With(files, site);
    }

    private void Verify(ProjectText converted)
    {
        using var trial = station.Try(converted);
        using var changing = trial.LockChanges();
        var before = Describe(station).ToHashSet();
        before.SymmetricExceptWith(Describe(trial));
        if (before.Count > 0)
        {
            throw new FerruleException($"{before.First().Path}/ would not be the same in text, so nothing is converted.");
        }
    }
}
