namespace Ferrule.Kernel;

/// <summary>Many rows for one table, read in place by the database's module.</summary>
/// <param name="table">The table's name.</param>
/// <param name="columns">Its columns, each an integer, a real or a text.</param>
public abstract class BulkRows(string table, IReadOnlyList<Cell> columns)
{
    /// <summary>The table's name.</summary>
    public string Table => table;

    /// <summary>The table's columns.</summary>
    public IReadOnlyList<Cell> Columns => columns;

    /// <summary>How many rows there are.</summary>
    public abstract int Count { get; }

    /// <summary>A cell, of its column's type; null for NULL. Reals are finite and texts hold no U+0000.</summary>
    public abstract Value? this[int row, int column] { get; }
}
