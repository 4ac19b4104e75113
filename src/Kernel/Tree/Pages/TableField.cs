namespace Ferrule.Kernel;

/// <summary>A table on a page, with a row for each item of a list. It takes the commands for which it has an action.</summary>
public sealed record TableField<TRow> : PageElement
{
    private readonly Func<IReadOnlyList<TRow>> rows;
    private readonly List<(Field Shape, Func<TRow, Field> Cell)> columns = [];

    /// <summary>Makes a table without columns.</summary>
    public TableField(string path, string label, Func<IReadOnlyList<TRow>> rows)
        : base(path, label) => this.rows = rows;

    /// <summary>The ids of the columns, with commas between them, by whose values a row can be addressed.</summary>
    public string? Key { get; init; }

    /// <summary>Appends a row.</summary>
    public Action? Add { get; init; }

    /// <summary>Puts a row at a position.</summary>
    public Action<int>? Insert { get; init; }

    /// <summary>Removes the row at a position.</summary>
    public Action<int>? Delete { get; init; }

    /// <summary>Moves the row at one position to another.</summary>
    public Action<int, int>? Move { get; init; }

    /// <summary>Further commands for a row, each with its name and label.</summary>
    public IReadOnlyDictionary<Choice, Action<TRow>> RowCommands { get; init; } = new Dictionary<Choice, Action<TRow>>();

    internal override string Tag => "table";

    internal override bool IsWritable => Commands.Length > 0 || columns.Exists(column => column.Shape.IsWritable);

    internal override IEnumerable<Field> Parts => columns.Select(column => column.Shape);

    private string Commands => string.Join(',', new (string Name, Delegate? Action)[]
    {
        ("add", Add), ("ins", Insert), ("del", Delete), ("move", Move),
    }.Where(each => each.Action is not null).Select(each => each.Name).Concat(RowCommands.Keys.Select(c => $"{c.Id}:{c.Label}")));

    /// <summary>Adds a column of any type that <see cref="Field.Of"/> takes.</summary>
    /// <param name="id">The column's id.</param>
    /// <param name="label">Its heading.</param>
    /// <param name="get">Reads a cell.</param>
    /// <param name="set">Writes a cell, if the column can be changed.</param>
    /// <param name="adjust">Gives the column choices, help or secrecy.</param>
    public TableField<TRow> Column<T>(
        string id, string label, Func<TRow, T> get, Action<TRow, T>? set = null, Func<Field, Field>? adjust = null)
    {
        columns.Add((Cell(default!), Cell));
        return this;

        Field Cell(TRow row)
        {
            var cell = Field.Of<T>(id, label, () => get(row), set is null ? null : value => set(row, value));
            return adjust?.Invoke(cell) ?? cell;
        }
    }

    internal override void Execute(Request request)
    {
        var listed = rows();
        switch (request.Command)
        {
            case "get":
                request.Xml.ReplaceNodes(columns.Select(column => new XElement(
                    "list",
                    new XAttribute("id", column.Shape.Path),
                    listed.Select(row => new XElement("el", column.Cell(row).Read())))));
                break;
            case "set":
                SetCell(request, listed[Locate(request, listed)]);
                break;
            case "add" when Add is not null:
                Add();
                break;
            case "ins" when Insert is not null:
                Insert(Position(request, "row", listed.Count + 1));
                break;
            case "del" when Delete is not null:
                Delete(Locate(request, listed));
                break;
            case "move" when Move is not null:
                Move(Locate(request, listed), Position(request, "to", listed.Count));
                break;
            default:
                var action = RowCommands.FirstOrDefault(each => each.Key.Id == request.Command).Value
                    ?? throw Unsupported(request);
                action(listed[Locate(request, listed)]);
                break;
        }
    }

    internal override XElement Info(string fullPath, bool mayWrite)
    {
        var info = base.Info(fullPath, mayWrite);
        info.SetAttributeValue("key", Key);
        info.SetAttributeValue("s_com", Commands.Length > 0 ? Commands : null);
        foreach (var shape in Parts)
        {
            var column = shape.Info($"{fullPath}/{shape.Path}", mayWrite);
            column.Name = "list";
            info.Add(column);
        }

        return info;
    }

    private void SetCell(Request request, TRow row)
    {
        var (shape, cell) = columns.Find(column => column.Shape.Path == request["col"]);
        if (shape is not { IsWritable: true })
        {
            throw new FerruleException($"{Path} has no column '{request["col"]}' that can be changed.");
        }

        request.AuditDetail += $" column {shape.Path}";
        cell(row).Write(request);
    }

    private int Locate(Request request, IReadOnlyList<TRow> listed)
    {
        var keys = columns.FindAll(column => request.Xml.Attributes().Any(a => a.Name.LocalName == $"key_{column.Shape.Path}"));
        if (keys.Count == 0)
        {
            request.AuditDetail = $"row {request["row"]}";
            return Position(request, "row", listed.Count);
        }

        var wanted = keys.ConvertAll(column => request[$"key_{column.Shape.Path}"]);
        request.AuditDetail = $"row '{FieldText.Shorten(string.Join(',', wanted))}'";
        for (var index = 0; index < listed.Count; index++)
        {
            if (keys.Select(column => column.Cell(listed[index]).Read()).SequenceEqual(wanted))
            {
                return index;
            }
        }

        throw new FerruleException($"{Path} has no {request.AuditDetail}.");
    }
}
