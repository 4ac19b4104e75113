using System.Text.RegularExpressions;
using SpreadCheetah;
using SpreadCheetah.Styling;
using SpreadCheetah.Worksheets;

namespace Ferrule.Modules.Tables;

/// <summary>Writes a workbook of one sheet. Text is stored as text, so none of it can be a formula.</summary>
internal static partial class WorkbookWriter
{
    private const int MaxRows = 1_048_576;
    private const int MaxColumns = 16_384;
    private const int MaxText = 32_767;
    private const long LargestExact = 999_999_999_999_999;

    public static async Task WriteAsync(Stream output, string title, string[] headings, IEnumerable<object?[]> rows)
    {
        if (headings.Length > MaxColumns)
        {
            throw new FerruleException($"A sheet holds {MaxColumns} columns. Use CSV.");
        }

        await using var book = await Spreadsheet.CreateNewAsync(output);
        var layout = new WorksheetOptions { FrozenRows = 1 };
        foreach (var (index, heading) in headings.Index())
        {
            layout.Column(index + 1).Width = Math.Clamp(heading.Length + 3, index < 2 ? 28 : 12, 50);
        }

        await book.StartWorksheetAsync(title, layout);
        var bold = book.AddStyle(new Style { Font = { Bold = true } });
        var seconds = book.AddStyle(new Style { Format = NumberFormat.Custom("yyyy-mm-dd hh:mm:ss") });
        var milliseconds = book.AddStyle(new Style { Format = NumberFormat.Custom("yyyy-mm-dd hh:mm:ss.000") });
        await book.AddHeaderRowAsync(Array.ConvertAll(headings, Escape), bold);
        foreach (var (index, row) in rows.Index())
        {
            if (index + 1 == MaxRows)
            {
                throw new FerruleException($"A sheet holds {MaxRows} rows. Use CSV, or a shorter range.");
            }

            await book.AddRowAsync(Array.ConvertAll(row, ToCell));
        }

        await book.FinishAsync();

        // What a spreadsheet's own numbers and dates cannot hold exactly goes as text.
        StyledCell ToCell(object? cell) => cell switch
        {
            null => default,
            double real => new(real, null),
            long whole and >= -LargestExact and <= LargestExact => new((double)whole, null),
            Moment moment when moment.Time % 1000 == 0 && !moment.Zone.IsAmbiguousTime(UnixTime.ToMoment(moment.Time)) =>
                new(moment.Wall.ToOADate(), moment.Time % UnixTime.Second == 0 ? seconds : milliseconds),
            string { Length: > MaxText } => throw new FerruleException($"A cell holds {MaxText} characters. Use CSV."),
            _ => new(Escape(Convert.ToString(cell, CultureInfo.InvariantCulture)!), null),
        };
    }

    private static string Escape(string text) =>
        Unfit().Replace(text, match => string.Create(CultureInfo.InvariantCulture, $"_x{(int)match.Value[0]:X4}_"));

    // What XML would drop or change, and text that reads like the format's own escape for that.
    [GeneratedRegex(@"[\x00-\x08\x0B-\x1F\uFFFE\uFFFF]|_(?=x[0-9A-Fa-f]{4}_)")]
    private static partial Regex Unfit();
}
