using System.Text;
using Ferrule.Common;

namespace Ferrule.Modules.Tables;

/// <summary>A cell that holds a time.</summary>
internal readonly record struct Moment(long Time, TimeZoneInfo Zone)
{
    public DateTime Wall => TimeZoneInfo.ConvertTime(UnixTime.ToMoment(Time), Zone).DateTime;

    public override string ToString() => TimeText.Format(Time, Zone);
}

/// <summary>
/// Writes a table while its rows are read. A cell is null, text, a bool, a long, a double or a <see cref="Moment"/>.
/// </summary>
internal static class TableWriter
{
    public static void Write(
        Stream output, string format, string title, IEnumerable<string> headings, IEnumerable<object?[]> rows)
    {
        switch (format)
        {
            case "csv":
                WriteCsv(output, rows.Prepend([.. headings]));
                break;
            case "xlsx":
                WorkbookWriter.WriteAsync(output, title, [.. headings], rows).GetAwaiter().GetResult();
                break;
            default:
                throw new FerruleException("The format is csv or xlsx.");
        }
    }

    public static object? CellOf(in Sample sample) => !sample.HasValue ? null : sample.Value.Type switch
    {
        DataType.Boolean or DataType.Integer => (object)sample.Value.Bits,
        DataType.Real => sample.Value.AsReal(),
        _ => sample.Value.ToString(),
    };

    private static void WriteCsv(Stream output, IEnumerable<object?[]> rows)
    {
        // The byte-order mark is how Excel knows UTF-8.
        using var writer = new StreamWriter(output, new UTF8Encoding(true), 1 << 16, leaveOpen: true) { NewLine = "\r\n" };
        foreach (var row in rows)
        {
            writer.WriteLine(string.Join(',', row.Select(cell =>
                cell is string text ? CsvText.Quote(text) : Convert.ToString(cell, CultureInfo.InvariantCulture))));
        }
    }
}
