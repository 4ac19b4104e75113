using Ferrule.Forwarding;

namespace Ferrule.Modules.ClickHouse;

/// <summary>
/// A source's samples. Rows are only ever added: of those with one time the highest stamp stands, and a deletion is a row too.
/// So it does not matter how often, or in which order, they arrive.
/// </summary>
internal sealed class SampleTable(ClusterAddress address, string source, long period) : IValueServer
{
    /// <summary>The kind of a sample of bad quality. A value's kind is its <see cref="DataType"/>.</summary>
    public const byte NoValue = 254;

    public const byte Deleted = 255;

    private static readonly TableShape Shape = new(
        "samples1",
        "source String, series String, tm Int64, stamp UInt64, quality UInt16, kind UInt8, "
            + "real_value Float64, integer_value Int64, text_value String",
        "source, series, tm",
        "cityHash64(source, series)");

    private readonly SharedTable table = new(address, Shape, source);
    private readonly SeriesTable labels = new(address, source);

    public void Write(List<StampedSample> samples) => table.Insert(samples, each => each.Sample.Time, (row, each) =>
    {
        var (sample, value) = (each.Sample, each.Sample.Value);
        row.Write(each.Series);
        row.Write(sample.Time);
        row.Write(each.Stamp);
        row.Write((ushort)sample.Quality);
        row.Write(sample.HasValue ? (byte)value.Type : NoValue);
        row.Write(value.Type == DataType.Real ? value.Bits : 0);
        row.Write(value.Type == DataType.Real ? 0 : value.Bits);
        row.Write(value.Reference as string ?? "");
    });

    public void Delete(string series, TimeRange range, long stamp) => table.Execute(
        $"INSERT INTO {table.Name} SELECT source, series, tm, toUInt64({stamp}), toUInt16(0), toUInt8({Deleted}), "
            + $"toFloat64(0), toInt64(0), '' {Reading(series, DataType.Real).From(range)} AND stamp < {stamp} AND kind "
            + $"!= {Deleted}");

    public bool Expire(long horizon)
    {
        table.Expire(horizon);
        return false;
    }

    public TimeRange? GetRange(string series)
    {
        var reading = Reading(series, DataType.String);
        return reading.Bounds(TimeRange.All) is { } rows && reading.End(rows, newest: false) is { } first
            && reading.End(rows, newest: true) is { } last
            ? new TimeRange(first, last)
            : null;
    }

    public void Scan(string series, DataType type, TimeRange range, bool newestFirst, ISampleReader reader)
    {
        var reading = Reading(series, type);
        if (reader.TakesSummaries && !newestFirst && type is DataType.Real or DataType.Integer)
        {
            new SummaryReading(table, reading, type, period).Scan(range, reader);
        }
        else
        {
            reading.Scan(range, newestFirst, reader.Read);
        }
    }

    public void Label(IReadOnlyDictionary<string, string> tagsBySeries) => labels.Label(tagsBySeries);

    public IReadOnlySet<string> ListSeries() =>
        table.Select($"SELECT DISTINCT series FROM {table.Name} WHERE {table.IsOurs}", row => row.ReadString()).ToHashSet();

    public void Dispose()
    {
        table.Dispose();
        labels.Dispose();
    }

    private SampleReading Reading(string series, DataType type) => new(table, series, type, period);
}
