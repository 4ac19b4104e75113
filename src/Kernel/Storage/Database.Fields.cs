using System.Xml;

namespace Ferrule.Kernel;

// The services that read and write single rows. A row is the attributes of a fld element: for each column its value,
// perhaps NAME_ext with the key to look for, and NAME_str with type:flags:length:default:shown:used as key:::has NAME_ext.
public abstract partial class Database
{
    private const string ShapeSuffix = "_str";
    private const string OldKeySuffix = "_ext";
    private const int KeyFlag = 512;

    // Reading takes the group as well, because tables hold the hashes of passwords.
    [Service("call", "/serv/fieldStruct", Private = true)]
    private void DescribeFields(Request request) => Reply(request, ExistingColumns(request), new SqlResult([], []));

    [Service("call", "/serv/fieldSeek", Private = true)]
    private void SeekFields(Request request)
    {
        var columns = ExistingColumns(request);
        var place = request.Number("row") is >= 0 and var row ? row : throw new FerruleException("Rows are counted from 0.");
        request["fRez"] = Fetch(request, columns, ReadFields(request, columns).Where(field => field.IsUsed), place) ? "1" : "0";
    }

    [Service("call", "/serv/fieldGet", Private = true)]
    private void GetFields(Request request)
    {
        var columns = ExistingColumns(request);
        if (!Fetch(request, columns, WholeKey(ReadFields(request, columns), columns), 0))
        {
            throw new FerruleException($"Table '{TableOf(request)}' has no such row.");
        }
    }

    [Service("call", "/serv/fieldSet", Writes = true)]
    private void SetFields(Request request)
    {
        var table = TableOf(request);
        request.AuditDetail = $"in '{FieldText.Shorten(table)}'";
        var columns = ColumnsOf(table);
        var fields = ReadFields(request, columns);
        request.Xml.RemoveNodes();
        Cell[] keys = [.. WholeKey(fields, columns).Select(field => field.Sought)];
        var cells = fields.Where(field => field.IsShown || field.Cell.IsKey)
            .Select(field => field.IsShown ? field.Cell : field.Sought);

        // An address that was read with its password masked is not to replace the real one.
        var masked = Station.Storage.Databases.Select(each => each.GetSetting("ADDR"))
            .Where(each => each?.Contains(Field.Mask) == true);
        Cell[] written = [.. cells.Where(cell => cell.IsKey || !masked.Contains(cell.Text))];
        main.Use(session => session.Set(table, written, keys));
    }

    [Service("call", "/serv/fieldDel", Writes = true)]
    private void DeleteFields(Request request)
    {
        var table = TableOf(request);
        request.AuditDetail = $"in '{FieldText.Shorten(table)}'";
        Cell[] keys =
            [.. ReadFields(request, ExistingColumns(request)).Where(field => field.IsUsed).Select(field => field.Sought)];
        if (keys.Length == 0)
        {
            throw new FerruleException("Give at least one key of the rows to delete.");
        }

        Apply([new RowChange(new StoredTable(table, ""), keys, IsDeletion: true)]);
    }

    private static string TableOf(Request request) =>
        request["tbl"] is { Length: > 0 } table ? table : throw new FerruleException("Name the table in the attribute tbl.");

    private static List<RowField> WholeKey(List<RowField> fields, List<TableColumn> columns)
    {
        var keys = fields.FindAll(field => field.Cell.IsKey);
        var lacking = columns.Find(column => column.IsKey && !keys.Exists(key => IsNamed(column, key.Cell.Column)));
        return keys.Count > 0 && lacking is null
            ? keys
            : throw new FerruleException($"The key {lacking?.Name ?? "of the row"} is not given.");
    }

    private static bool IsNamed(TableColumn column, string name) => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    private static List<RowField> ReadFields(Request request, List<TableColumn> columns)
    {
        var given = (request.Xml.Element("fld")?.Attributes() ?? [])
            .ToDictionary(each => XmlConvert.DecodeName(each.Name.LocalName), each => each.Value);
        return [.. given.Keys.Select(ColumnNamedBy).Distinct().Select(Read)];

        string ColumnNamedBy(string attribute) =>
            (attribute.EndsWith(ShapeSuffix, StringComparison.Ordinal)
                || attribute.EndsWith(OldKeySuffix, StringComparison.Ordinal))
            && !columns.Exists(column => IsNamed(column, attribute)) && !given.ContainsKey(attribute + ShapeSuffix)
                ? attribute[..^ShapeSuffix.Length]
                : attribute;

        RowField Read(string name)
        {
            var (text, old) = (given.GetValueOrDefault(name), given.GetValueOrDefault(name + OldKeySuffix));
            var known = columns.Find(column => IsNamed(column, name));
            if (!given.TryGetValue(name + ShapeSuffix, out var shape))
            {
                var plain = new Cell(name, text ?? "", known?.Type ?? DataType.String, known?.IsKey ?? false);
                return new RowField(plain, old, IsShown: text is not null, IsUsed: plain.IsKey);
            }

            // The default may hold colons, so the switches are counted from the end.
            var parts = shape.Split(':');
            if (parts.Length < 9 || !int.TryParse(parts[0], out var type) || !int.TryParse(parts[1], out var flags))
            {
                throw new FerruleException($"{name}{ShapeSuffix} is not of the form 5:512:16777215.0::1:0:0:0:0.");
            }

            var stored = (DataType)(type & 7) is var kind and (DataType.Boolean or DataType.Integer or DataType.Real)
                ? kind
                : DataType.String;
            var cell = new Cell(name, text ?? "", stored, (flags & KeyFlag) != 0 || known?.IsKey == true);
            return new RowField(
                cell, old, IsShown: parts[^5] == "1", IsUsed: (cell.IsKey && parts[^4] == "1") || parts[^2] == "1");
        }
    }

    private static void Reply(Request request, List<TableColumn> columns, SqlResult found)
    {
        var row = new XElement("fld");
        foreach (var (index, column) in columns.Index())
        {
            var name = XmlConvert.EncodeLocalName(column.Name);
            var length = column.Type == DataType.String ? Math.Min(column.Limit, 0xFFFFFF) : 0;
            row.SetAttributeValue(name, found.Rows is [var texts] && texts[index] is { Length: > 0 } text ? text : null);
            row.SetAttributeValue(name + ShapeSuffix, $"{(int)column.Type}:{(column.IsKey ? KeyFlag : 0)}:{length}.0::1:0:0:0:0");
        }

        request.Xml.ReplaceNodes(row);
    }

    private bool Fetch(Request request, List<TableColumn> columns, IEnumerable<RowField> keys, long place)
    {
        var table = TableOf(request);
        Cell[] sought = [.. keys.Select(key => key.Sought)];
        if (Array.Find(sought, key => !columns.Exists(column => IsNamed(column, key.Column))).Column is { } unknown)
        {
            throw new FerruleException($"Table '{table}' has no column '{FieldText.Shorten(unknown)}'.");
        }

        var found = Conceal(main.Use(session => session.ReadRow(table, sought, place)));
        if (found.Rows.Count > 0)
        {
            Reply(request, columns, found);
        }

        return found.Rows.Count > 0;
    }

    private List<TableColumn> ColumnsOf(string table) =>
        Exists ? main.Use(session => session.ColumnsOf(table).Values.ToList()) : [];

    private List<TableColumn> ExistingColumns(Request request) => ColumnsOf(TableOf(request)) is { Count: > 0 } columns
        ? columns
        : throw new FerruleException($"Database '{StorageId}' has no table '{FieldText.Shorten(TableOf(request))}'.");

    /// <summary>A cell of a request.</summary>
    /// <param name="Cell">Its column and value.</param>
    /// <param name="OldKey">The value to look for, if that is not the one to store.</param>
    /// <param name="IsShown">Whether the value is to be stored.</param>
    /// <param name="IsUsed">Whether it picks the rows of a search or a deletion.</param>
    private sealed record RowField(Cell Cell, string? OldKey, bool IsShown, bool IsUsed)
    {
        public Cell Sought => Cell with { Text = OldKey ?? Cell.Text };
    }
}
