using System.Runtime.InteropServices;

namespace Ferrule.Modules.ClickHouse;

/// <summary>
/// One read of a series. A server goes through all of a query's range before it gives the first rows, so each page is asked for
/// in a window of time that is about as long as the page.
/// </summary>
internal sealed class SampleReading(SharedTable table, string series, DataType type, long period)
{
    private const int FullPage = 16_384;
    private const int TextPage = 400;

    private readonly string condition = $"{table.IsOurs} AND series = {Client.Literal(series)}";

    public string From(TimeRange range) => $"FROM {table.Name} WHERE {condition} AND tm BETWEEN {range.From} AND {range.To}";

    /// <summary>The times of the first and last row of a range, be they deletions; null if it has none.</summary>
    public TimeRange? Bounds(TimeRange range) => table.Select(
        $"SELECT min(tm), max(tm) {From(range)} GROUP BY source",
        row => (TimeRange?)new TimeRange(row.ReadInt64(), row.ReadInt64())).SingleOrDefault();

    public long? End(TimeRange range, bool newest)
    {
        long? time = null;
        Scan(range, newest, page =>
        {
            time = page[0].Time;
            return false;
        });
        return time;
    }

    /// <summary>Returns false if <paramref name="take"/> has had enough.</summary>
    public bool Scan(TimeRange rest, bool newestFirst, Func<ReadOnlySpan<Sample>, bool> take)
    {
        // Many scans are for one sample, and texts may be long.
        var size = newestFirst || type == DataType.String ? TextPage : FullPage;
        var length = size * (period > 0 ? period : UnixTime.Second);
        while (rest.From <= rest.To)
        {
            // Going back from the end of time, nearly all lies before now.
            var window = newestFirst
                ? rest with { From = Math.Max(rest.From, Math.Min(rest.To, TimeProvider.System.Now()) - length) }
                : rest with { To = Math.Min(rest.To, rest.From + length) };
            var rows = table.Select(
                $"SELECT tm, quality, kind, real_value, integer_value, text_value {From(window)} "
                    + $"ORDER BY tm {(newestFirst ? "DESC" : "ASC")}, stamp DESC LIMIT {size}",
                ReadRow);
            var page = Standing(rows);
            if (page.Count > 0 && !take(CollectionsMarshal.AsSpan(page)))
            {
                return false;
            }

            var isFull = rows.Count == size;
            var reached = isFull ? rows[^1].Sample.Time : newestFirst ? window.From : window.To;
            rest = newestFirst ? rest with { To = reached - 1 } : rest with { From = reached + 1 };
            length = Math.Min(isFull ? (2 * Math.Abs(reached - rows[0].Sample.Time)) + 1 : 4 * length, UnixTime.Max);
            size = rows.Exists(row => row.Sample.Value.Type == DataType.String) ? TextPage : FullPage;
            if (rows.Count == 0 && rest.From <= rest.To)
            {
                rest = Bounds(rest) ?? new TimeRange(1, 0);
            }
        }

        return true;
    }

    private static (Sample Sample, bool IsDeleted) ReadRow(BinaryReader row)
    {
        var (time, quality, kind) = (row.ReadInt64(), (Quality)row.ReadUInt16(), row.ReadByte());
        var (real, integer, text) = (row.ReadInt64(), row.ReadInt64(), row.ReadString());
        var sample = (DataType)kind switch
        {
            DataType.Real => new Sample(time, Value.FromBits(DataType.Real, real), quality),
            DataType.Integer or DataType.Boolean => new Sample(time, Value.FromBits((DataType)kind, integer), quality),
            DataType.String => new Sample(time, text, quality),
            _ => Sample.Bad(time, quality.IsBad() ? quality : Quality.Bad),
        };
        return (sample, kind == SampleTable.Deleted);
    }

    /// <summary>The first row of each time, which is its latest.</summary>
    private List<Sample> Standing(List<(Sample Sample, bool IsDeleted)> rows) =>
    [
        .. rows.Where((row, index) => !row.IsDeleted && (index == 0 || rows[index - 1].Sample.Time != row.Sample.Time))
            .Select(row => row.Sample.ConvertTo(type)),
    ];
}
