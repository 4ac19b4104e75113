namespace Ferrule.Kernel;

/// <summary>
/// An IO table that users edit: its stored rows and its table on a page. A node loads and saves it in <c>OnLoad</c> and
/// <c>OnSave</c>, copies <see cref="Ports"/> in <c>OnCopy</c>, and adds its own columns to what <see cref="Describe"/> gives.
/// </summary>
/// <param name="modesColumn">The stored column of <see cref="Port.Modes"/>.</param>
/// <param name="defaultColumn">The stored column of <see cref="Port.Default"/>.</param>
/// <param name="changed">Called after each edit by a user. If it throws, the edit is undone.</param>
public sealed class PortTable(string modesColumn, string defaultColumn, Action changed)
{
    private const int MaxPorts = 10_000;
    private const int MultilineType = (int)PortModes.Multiline << 8;

    // The position of a type here is its number in OpenSCADA's IO tables.
    private static readonly DataType[] Types =
        [DataType.String, DataType.Integer, DataType.Real, DataType.Boolean, DataType.Object];

    private static readonly Choice[] TypeChoices = Choice.Parse(
        $"2=Real;1=Integer;3=Boolean;0=String;{MultilineType}=Text;4=Object");

    /// <summary>The rows. The list is replaced whole, so a reader needs no lock.</summary>
    public IReadOnlyList<Port> Ports { get; set; } = [];

    /// <summary>
    /// The mode that marks a row as the station's own: users cannot delete it, or change its id, type or modes.
    /// </summary>
    public PortModes Locked { get; init; }

    /// <summary>The stored column of <see cref="Port.Hidden"/>, if there is one.</summary>
    public string? HiddenColumn { get; init; }

    /// <summary>Takes stored rows, in the order of their column <c>POS</c>.</summary>
    public void Load(IEnumerable<Row> rows) =>
        Ports = [.. rows.OrderBy(row => row.Integer("POS")).Select(Read).Where(HasId).DistinctBy(port => port.Id)];

    /// <summary>Stores the rows under their owner's key, in place of those that are there.</summary>
    public void Save(StorageChanges changes, StoredTable table, Cell owner) =>
        changes.Replace(table, [owner], Ports.Select(ToCells));

    /// <summary>
    /// Appends those of the ports whose ids the table lacks, and says whether there were any. It is not an edit.
    /// </summary>
    public bool AddMissing(params IEnumerable<Port> wanted)
    {
        var count = Ports.Count;
        Ports = [.. Ports.UnionBy(wanted, port => port.Id)];
        return Ports.Count > count;
    }

    /// <summary>Replaces a row as a user's edit, for a column of the owner's own.</summary>
    public void Update(Port port, Port edited)
    {
        if ((port.Modes & Locked) != 0 && (port.Id, port.Type, port.Modes) != (edited.Id, edited.Type, edited.Modes))
        {
            throw new FerruleException($"The IO '{port.Id}' belongs to the station, and cannot be changed so.");
        }

        if (edited.Id != port.Id && (edited.Id.Length is 0 or > Branch.MaxIdLength || Ports.Any(other => other.Id == edited.Id)))
        {
            throw new FerruleException($"An IO needs an id of 1 to {Branch.MaxIdLength} characters that no other IO has.");
        }

        Edit(ports => ports[ports.IndexOf(port)] = edited);
    }

    /// <summary>The table with its commands for rows, and the columns for id, name and type under the ids given.</summary>
    public TableField<Port> Describe(string path, string id = "0", string name = "1", string type = "2") =>
        new TableField<Port>(path, "IO", () => Ports)
        {
            Add = () => Insert(Ports.Count),
            Insert = Insert,
            Delete = Delete,
            Move = Move,
        }
            .Column(id, "Id", port => port.Id, (port, text) => Update(port, port with { Id = text.Trim() }))
            .Column(name, "Name", port => port.Name, (port, text) => Update(port, port with { Name = text }))
            .Column(type, "Type", TypeNumber, SetType, cell => cell with { Choices = () => TypeChoices });

    /// <summary>
    /// Adds a column for some of the bits of <see cref="Port.Modes"/>, with choices such as <c>0=Input;1=Output</c>.
    /// </summary>
    public void AddModeColumn(TableField<Port> table, string id, string label, PortModes mask, string choices) => table.Column(
        id,
        label,
        port => (int)(port.Modes & mask),
        (port, bits) => Update(port, port with { Modes = (port.Modes & ~mask) | ((PortModes)bits & mask) }),
        cell => cell with { Choices = () => Choice.Parse(choices) });

    private static bool HasId(Port port) => port.Id.Length > 0;

    private static int TypeNumber(Port port) =>
        Array.IndexOf(Types, port.Type) | (port.Modes.HasFlag(PortModes.Multiline) ? MultilineType : 0);

    private void SetType(Port port, int number) => Update(port, port with
    {
        Type = (byte)number < Types.Length ? Types[(byte)number] : throw new FerruleException($"There is no IO type {number}."),
        Modes = (port.Modes & ~PortModes.Multiline) | ((number & MultilineType) != 0 ? PortModes.Multiline : 0),
    });

    private Port Read(Row row) => new(row["ID"]?.Trim() ?? "", Types[Math.Clamp(row.Integer("TYPE"), 0, Types.Length - 1)])
    {
        Modes = (PortModes)row.Integer(modesColumn),
        Default = row[defaultColumn] ?? "",
        Name = row["NAME"] ?? "",
        Hidden = HiddenColumn is not null && row.Integer(HiddenColumn) != 0,
    };

    private Cell[] ToCells(Port port, int position) =>
    [
        Cell.Key("ID", port.Id),
        new("NAME", port.Name),
        Cell.Integer("TYPE", Array.IndexOf(Types, port.Type)),
        Cell.Integer(modesColumn, (int)port.Modes),
        new(defaultColumn, port.Default),
        Cell.Integer("POS", position),
        .. HiddenColumn is null ? [] : new[] { Cell.Integer(HiddenColumn, port.Hidden ? 1 : 0) },
    ];

    // A new row is like the one above it, with the next number in its id: R5 is followed by R6.
    private void Insert(int position)
    {
        if (Ports.Count >= MaxPorts)
        {
            throw new FerruleException($"An IO table has at most {MaxPorts} rows.");
        }

        var model = position > 0 && (Ports[position - 1].Modes & Locked) == 0 ? Ports[position - 1] : new("new", DataType.Real);
        var stem = model.Id.TrimEnd("0123456789".ToCharArray());
        var number = ByteText.ParseInteger(model.Id.AsSpan(stem.Length), 10) % int.MaxValue;
        var taken = Ports.Select(port => port.Id).ToHashSet();
        var id = model.Id;
        while (taken.Contains(id))
        {
            id = stem + FieldText.Format(++number);
        }

        Edit(ports => ports.Insert(position, new(id, model.Type, model.Modes) { Name = id }));
    }

    private void Delete(int position) => Edit(ports => ports.RemoveAt((ports[position].Modes & Locked) == 0
        ? position
        : throw new FerruleException($"The IO '{ports[position].Id}' belongs to the station, and cannot be deleted.")));

    private void Move(int from, int to) => Edit(ports =>
    {
        var port = ports[from];
        ports.RemoveAt(from);
        ports.Insert(to, port);
    });

    private void Edit(Action<List<Port>> edit)
    {
        var before = Ports;
        var ports = before.ToList();
        edit(ports);
        Ports = ports;
        try
        {
            changed();
        }
        catch
        {
            Ports = before;
            throw;
        }
    }
}
