using System.Text.Json;

namespace Ferrule.Kernel;

/// <summary>The tables of a project that has no database, in one JSON file that is replaced at each change.</summary>
internal sealed class FileAlarmTables(string path) : IAlarmTables
{
    /// <summary>How many alarms of the history, and how many notes, such a file keeps.</summary>
    public const int MaxRows = 2000;

    private readonly Lock gate = new();

    public void Apply(List<RowChange> changes) => Edit(tables =>
    {
        foreach (var change in changes)
        {
            var row = new Row([.. change.Cells.Select(cell => cell.Column)], [.. change.Cells.Select(cell => cell.Text)]);
            tables.TryAdd(change.Table.Name, []);
            tables[change.Table.Name].Remove(KeyOf(row));
            if (!change.IsDeletion)
            {
                tables[change.Table.Name].Add(KeyOf(row), row);
            }
        }

        foreach (var (_, rows) in tables.Where(each => !each.Key.EndsWith(AlarmStore.OpenSuffix, StringComparison.Ordinal)))
        {
            Trim(rows, MaxRows, _ => false);
        }

        return true;
    });

    public IEnumerable<Row> Read(string table, TimeRange range, bool newestFirst)
    {
        lock (gate)
        {
            var rows = Load().GetValueOrDefault(table)?.Where(each => range.Contains(each.Key.Time)).Select(each => each.Value)
                ?? [];
            return newestFirst ? rows.Reverse() : rows;
        }
    }

    public void Prune(string table, string column, long before, int most) =>
        Edit(tables => tables.TryGetValue(table, out var rows) && Trim(rows, most, row => row.Integer(column) < before));

    private static (long Time, long Id) KeyOf(Row row) => (row.Integer(AlarmRows.Time), row.Integer(AlarmRows.Id));

    private static bool Trim(SortedDictionary<(long Time, long Id), Row> rows, int most, Func<Row, bool> isOld)
    {
        var old = rows.Where((each, place) => isOld(each.Value) || place < rows.Count - most).Select(each => each.Key).ToList();
        old.ForEach(key => rows.Remove(key));
        return old.Count > 0;
    }

    private void Edit(Func<Dictionary<string, SortedDictionary<(long Time, long Id), Row>>, bool> change)
    {
        lock (gate)
        {
            var tables = Load();
            if (change(tables))
            {
                var stored = tables.ToDictionary(
                    table => table.Key,
                    table => table.Value.Values.Select(row => row.Columns.ToDictionary(column => column, column => row[column])));
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                DurableFile.Replace(path, JsonSerializer.SerializeToUtf8Bytes(stored));
            }
        }
    }

    private Dictionary<string, SortedDictionary<(long Time, long Id), Row>> Load()
    {
        try
        {
            var stored = File.Exists(path)
                ? JsonSerializer.Deserialize<Dictionary<string, Dictionary<string, string?>[]>>(File.ReadAllBytes(path))
                : null;
            return (stored ?? []).ToDictionary(
                table => table.Key,
                table => new SortedDictionary<(long, long), Row>(
                    table.Value.Select(row => new Row([.. row.Keys], [.. row.Values])).ToDictionary(KeyOf)));
        }
        catch (Exception error) when (error is JsonException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"{path} cannot be read: {error.Message}", error);
        }
    }
}
