namespace Ferrule.Kernel;

// A database's page, with its SQL console, and the SQL service.
public abstract partial class Database
{
    private string consoleSql = "";
    private SqlResult consoleResult = new([], []);

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(
            new ListField("/prm/st/allow_tbls", "Tables", () => IsEnabled ? TableNames().Select(name => new Choice(name)) : []));
        page.Add(new CommandField("/prm/st/load", "Load the nodes stored here", _ => Station.LoadMissing()));

        page.Area("/sql", "SQL");
        page.Add(Field.Of("/sql/req", "Statement", () => consoleSql, text => consoleSql = text)
            with
        { Multiline = true, Private = true });
        page.Add(new CommandField("/sql/send", "Run", _ => consoleResult = Conceal(Query(consoleSql)))
        {
            Private = true,
            Concurrent = true,
        });
        var result = consoleResult;
        var table = new TableField<IReadOnlyList<string?>>("/sql/tbl", "Result", () => result.Rows) { Private = true };
        foreach (var (index, name) in result.Columns.Index())
        {
            table.Column(name, name, row => row[index] ?? "");
        }

        page.Add(table);
    }

    /// <summary>Masks the passwords of the station's databases, whose addresses are in the table DB.</summary>
    private SqlResult Conceal(SqlResult result)
    {
        var masked = new Dictionary<string, string>();
        foreach (var each in Station.Storage.Databases)
        {
            masked[each.Address] = each.GetSetting("ADDR") ?? "";
        }

        return result with { Rows = [.. result.Rows.Select(row => row.Select(Hide).ToArray())] };

        string? Hide(string? text) => text is null ? null : masked.GetValueOrDefault(text, text);
    }

    [Service("call", "/serv/SQL", Writes = true)]
    private void CallSql(Request request)
    {
        var result = Conceal(Query(request.Text));
        request.Xml.RemoveNodes();
        if (request.Number("withRez") != 0)
        {
            request.Xml.Add(result.Columns.Select((name, index) =>
                new XElement("list", new XElement("el", name), result.Rows.Select(row => new XElement("el", row[index] ?? "")))));
        }
    }
}
