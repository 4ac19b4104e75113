using Ferrule.Forwarding;

namespace Ferrule.Modules.ClickHouse;

/// <summary>A source's messages. One that was delivered twice is two equal rows until the server merges them.</summary>
internal sealed class MessageTable(ClusterAddress address, string source) : IMessageServer
{
    private const int PageSize = 4096;

    private static readonly TableShape Shape = new(
        "messages1",
        "source String, tm Int64, stamp UInt64, origin Int64, category String, severity Int32, message String",
        "source, tm, stamp, origin",
        "cityHash64(source, stamp)");

    private readonly SharedTable table = new(address, Shape, source);

    public void Write(List<StampedMessage> messages) => table.Insert(messages, each => each.Message.Time, (row, each) =>
    {
        row.Write(each.Message.Time);
        row.Write(each.Stamp);
        row.Write(each.Origin);
        row.Write(each.Message.Category);
        row.Write(each.Message.Level);
        row.Write(each.Message.Text);
    });

    public bool Expire(long horizon)
    {
        table.Expire(horizon);
        return false;
    }

    public TimeRange? GetRange() => table.Select(
        $"SELECT min(tm), max(tm) FROM {table.Name} WHERE {table.IsOurs} GROUP BY source",
        row => (TimeRange?)new TimeRange(row.ReadInt64(), row.ReadInt64())).SingleOrDefault();

    public List<Message> ReadPage(TimeRange range, int skip) => table.Select(
        $"SELECT tm, category, severity, message FROM {table.Name} FINAL WHERE {table.IsOurs} "
            + $"AND tm BETWEEN {range.From} AND {range.To} ORDER BY tm, stamp, origin LIMIT {skip}, {PageSize}",
        row => new Message(row.ReadInt64(), row.ReadString(), row.ReadInt32(), row.ReadString()));

    public void Dispose() => table.Dispose();
}
