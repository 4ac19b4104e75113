using Ferrule.Forwarding;

namespace Ferrule.Modules.DBArch;

/// <summary>An archiver's messages as rows of one table.</summary>
internal sealed class MessageTable : IMessageServer
{
    private const int PageSize = 4096;

    private static readonly Cell[] Columns =
    [
        Tables.Integer("tm", isKey: true), Tables.Integer("stamp", isKey: true), Tables.Integer("origin", isKey: true),
        new("category", ""), Tables.Integer("severity"), new("message", ""),
    ];

    private readonly Line<string> writing;
    private readonly Line<string> reading;

    public MessageTable(Archiver archiver)
    {
        var name = Tables.NameOf(archiver, "messages");
        writing = new(archiver, Prepare);
        reading = new(archiver, Prepare);

        string Prepare(SqlSession session)
        {
            var fitted = session.FitTableName(name);
            session.EnsureTable(fitted, Columns);
            return fitted;
        }
    }

    public void Write(List<StampedMessage> messages) => writing.Use((session, table) =>
    {
        session.InTransaction(() => session.Write(new Rows(table, messages), replace: true));
        return true;
    });

    public bool Expire(long horizon) =>
        writing.Use((session, table) => session.DeleteSome(table, $"tm < {horizon}") >= Tables.DeletionRows);

    public TimeRange? GetRange() => reading.Use((session, table) => session.RangeOf(table, "tm >= 0"));

    public List<Message> ReadPage(TimeRange range, int skip) => reading.Use((session, table) =>
    {
        var (page, characters) = (new List<Message>(), 0);
        var sql = $"SELECT tm, category, severity, message FROM {table} WHERE tm BETWEEN {range.From} AND {range.To} "
            + $"ORDER BY tm, stamp, origin LIMIT {PageSize} OFFSET {skip}";
        session.Read(sql, row =>
        {
            page.Add(new Message(row.GetInt64(0), row.Text(1), (int)row.GetInt64(2), row.Text(3)));
            characters += page[^1].Text.Length;
            return characters < Tables.PageCharacters;
        });
        return page;
    });

    public void Dispose()
    {
        writing.Dispose();
        reading.Dispose();
    }

    private sealed class Rows(string table, List<StampedMessage> messages) : BulkRows(table, MessageTable.Columns)
    {
        public override int Count => messages.Count;

        public override Value? this[int row, int column] => column switch
        {
            0 => (Value)messages[row].Message.Time,
            1 => (Value)messages[row].Stamp,
            2 => (Value)messages[row].Origin,
            3 => (Value)Tables.Escaped(messages[row].Message.Category),
            4 => (Value)(long)messages[row].Message.Level,
            _ => (Value)Tables.Escaped(messages[row].Message.Text),
        };
    }
}
