namespace Ferrule.Modules.ClickHouse;

/// <summary>The tag that each of a source's series belongs to, for other programs' queries. Its rows never expire.</summary>
internal sealed class SeriesTable(ClusterAddress address, string source) : IDisposable
{
    private static readonly TableShape Shape = new(
        "series1",
        "source String, series String, tag String, tm Int64, stamp UInt64",
        "source, series",
        "cityHash64(source, series)");

    private readonly SharedTable table = new(address, Shape, source);

    public void Label(IReadOnlyDictionary<string, string> tagsBySeries)
    {
        var sql = $"SELECT series, argMax(tag, stamp), max(stamp) FROM {table.Name} WHERE {table.IsOurs} GROUP BY series";
        var stored = table.Select(sql, row => (Series: row.ReadString(), Tag: row.ReadString(), Stamp: row.ReadInt64()))
            .ToDictionary(each => each.Series);
        var changed = tagsBySeries.Where(each => stored.GetValueOrDefault(each.Key).Tag != each.Value).ToList();
        table.Insert(changed, _ => 0, (row, each) =>
        {
            row.Write(each.Key);
            row.Write(each.Value);
            row.Write(0L);
            row.Write(stored.GetValueOrDefault(each.Key).Stamp + 1);
        });
    }

    public void Dispose() => table.Dispose();
}
