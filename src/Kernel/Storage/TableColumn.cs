namespace Ferrule.Kernel;

/// <summary>A column of a table that exists, perhaps made by another program.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Type">What it holds.</param>
/// <param name="IsKey">Whether it is part of the primary key.</param>
public sealed record TableColumn(string Name, DataType Type, bool IsKey)
{
    /// <summary>The most characters of a text, or the largest size of an integer. Beyond it the column is widened.</summary>
    public long Limit { get; init; } = long.MaxValue;

    /// <summary>Whether it keeps fewer digits of a real than there are.</summary>
    public bool Rounds { get; init; }

    /// <summary>Whether it is a date and time in UTC, which the project sees as an integer: seconds since 1970.</summary>
    public bool IsTime { get; init; }

    /// <summary>Whether it keeps any value as it is given, whatever its declared type.</summary>
    public bool TakesAnyType { get; init; }

    /// <summary>Its name in the database, which differs from a name that is too long for that.</summary>
    internal string StoredName { get; init; } = Name;

    /// <summary>The type that the column has to be changed to for a text; null if it can hold that as it is.</summary>
    internal DataType? NeededFor(string text)
    {
        if (TakesAnyType || string.IsNullOrEmpty(text))
        {
            return null;
        }

        if (Type == DataType.String)
        {
            return text.Length > Limit ? DataType.String : null;
        }

        if (!((Value)text).TryConvert(DataType.Real, out var value))
        {
            return DataType.String;
        }

        var number = value.AsReal();
        if (Type == DataType.Real)
        {
            return Rounds ? DataType.Real : null;
        }

        return number != Math.Floor(number) || Math.Abs(number) > long.MaxValue ? DataType.Real
            : Math.Abs(number) > Limit ? DataType.Integer
            : null;
    }

    internal object ToParameter(Cell cell) => (TakesAnyType ? cell.Type : Type) switch
    {
        _ when IsTime =>
            UnixTime.ToMoment(Math.Clamp(((Value)cell.Text).AsInteger(), 0, UnixTime.Max / UnixTime.Second) * UnixTime.Second)
            .UtcDateTime,
        DataType.Integer or DataType.Boolean => ((Value)cell.Text).AsInteger(),
        DataType.Real => cell.Text.Length == 0 ? 0.0 : ((Value)cell.Text).AsReal(),
        _ => cell.Text,
    };
}
