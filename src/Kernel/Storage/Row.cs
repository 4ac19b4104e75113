namespace Ferrule.Kernel;

/// <summary>A table of the project, which has one name in databases and may have another in the configuration file.</summary>
/// <param name="Name">Its name in a database.</param>
/// <param name="FileNode">The path of the <c>node</c> that holds it in the file, such as <c>/sub_DAQ/mod_ModBus</c>.</param>
/// <param name="FileId">The id of its <c>tbl</c> in the file, if that is not its name.</param>
public sealed record StoredTable(string Name, string FileNode, string? FileId = null);

/// <summary>Where the children of a branch are stored.</summary>
/// <param name="Table">Their table.</param>
/// <param name="IdColumn">The column that holds a child's id.</param>
/// <param name="Scope">Further key columns, which pick this branch's rows out of a shared table.</param>
public sealed record RowSource(StoredTable Table, string IdColumn = "ID", params Cell[] Scope);

/// <summary>A value to store, with what is needed to create its column.</summary>
/// <param name="Column">The column's name.</param>
/// <param name="Text">The value.</param>
/// <param name="Type">The column's type.</param>
/// <param name="IsKey">Whether the column is part of the table's key.</param>
public readonly record struct Cell(string Column, string Text, DataType Type = DataType.String, bool IsKey = false)
{
    /// <summary>How a text file is to hold the value, with its variables; null if that follows from what the file has.</summary>
    internal string? Written { get; init; }

    /// <summary>Whether the text files give this value already, or by default, and so are left alone.</summary>
    internal bool IsImplied { get; init; }

    /// <summary>Whether the value has one of the site's secrets in it, which no database may get.</summary>
    internal bool HoldsSecret { get; init; }

    /// <summary>A text cell that is part of the key.</summary>
    public static Cell Key(string column, string text) => new(column, text, IsKey: true);

    /// <summary>An integer cell.</summary>
    public static Cell Integer(string column, long value) => new(column, FieldText.Format(value), DataType.Integer);
}

/// <summary>A row as it was read. A translation is the column <c>uk#NAME</c>, wherever it came from.</summary>
public sealed class Row
{
    private readonly string[] columns;
    private readonly string?[] texts;
    private long fingerprint;

    internal Row(string[] columns, string?[] texts)
    {
        this.columns = columns;
        this.texts = texts;
    }

    /// <summary>The names of the row's columns.</summary>
    public IReadOnlyList<string> Columns => columns;

    /// <summary>The row's line in the project's files, if it is from there.</summary>
    internal SourceLine Line { get; init; }

    /// <summary>The row as it is written, if it has variables in it.</summary>
    internal Row? Written { get; init; }

    /// <summary>A hash of the content, whatever the order of the columns. It holds for this process only.</summary>
    internal long Fingerprint
    {
        get => fingerprint != 0 ? fingerprint : fingerprint = Hash();
        init => fingerprint = value;
    }

    internal string Source { get; init; } = StorageSubsystem.Generic;

    /// <summary>A column's text; null if the row lacks it.</summary>
    public string? this[string column] => Array.IndexOf(columns, column) is >= 0 and var index ? texts[index] : null;

    /// <summary>A column's integer; 0 if the row lacks it or it is not a number.</summary>
    public long Integer(string column) => ((Value)(this[column] ?? "")).AsInteger();

    /// <summary>
    /// The values of some columns as one string. An older table may lack a key column, which then counts as empty.
    /// </summary>
    internal string KeyOf(Cell[] keys) =>
        keys is [var only] ? this[only.Column] ?? "" : string.Join('\0', keys.Select(key => this[key.Column]));

    internal static string Key(Cell[] keys) => string.Join('\0', keys.Select(key => key.Text));

    private long Hash()
    {
        var sum = 1L;
        for (var index = 0; index < columns.Length; index++)
        {
            sum += (uint)HashCode.Combine(columns[index], texts[index]);
        }

        return sum;
    }
}

/// <summary>A row to store, or the keys of rows to delete.</summary>
internal sealed record RowChange(StoredTable Table, Cell[] Cells, bool IsDeletion)
{
    public Cell[] Keys => Array.FindAll(Cells, cell => cell.IsKey);
}
