namespace Ferrule.Modules.Exchange;

internal enum CellKind
{
    Text,

    /// <summary>A workbook's own number, whose text has a decimal point.</summary>
    Number,

    /// <summary>A workbook's error, or a formula without a stored result.</summary>
    Error,
}

internal readonly record struct SheetCell(string Raw, CellKind Kind = CellKind.Text)
{
    public bool IsEmpty => string.IsNullOrWhiteSpace(Raw);

    /// <summary>The text without the blanks around it.</summary>
    public string Text => Kind == CellKind.Error
        ? throw new FerruleException($"The cell holds {Raw} instead of a value.")
        : Raw?.Trim().Trim('\u200B', '\uFEFF') ?? "";
}

/// <summary>A row, with the number that a spreadsheet shows beside it.</summary>
internal sealed record SheetRow(long Number, SheetCell[] Cells)
{
    public SheetCell this[int column] => column >= 0 && column < Cells.Length ? Cells[column] : new("");
}

/// <summary>One way to see a file as rows: a sheet of a workbook, or a text file with a certain delimiter.</summary>
internal sealed record RowReading(string Name, Func<IEnumerable<SheetRow>> Rows, bool HasDecimalPoint);

/// <summary>
/// The table in a file: its headings, wherever they are, and the rows beneath them, which can be read again and again.
/// </summary>
internal sealed class Sheet
{
    private const int RowsAboveHeadings = 50;

    private readonly RowReading reading;
    private readonly SheetRow top;

    private Sheet(RowReading reading, SheetRow top) => (this.reading, this.top, Headings) = (reading, top, HeadingsOf(top));

    public string[] Headings { get; }

    public long HeadingRow => top.Number;

    /// <summary>Whether 1.234 is a fraction unless the file shows otherwise.</summary>
    public bool HasDecimalPoint => reading.HasDecimalPoint;

    public IEnumerable<SheetRow> Rows => reading.Rows().Where(row => row.Number > top.Number && !IsFiller(row));

    /// <param name="file">CSV or xlsx.</param>
    /// <param name="transfer">Has the options.</param>
    /// <param name="score">How many of a row's cells are known headings; 0 if one that is needed is missing.</param>
    /// <param name="needed">What is needed, in words.</param>
    public static Sheet Open(Upload file, Transfer transfer, Func<string[], int> score, string needed)
    {
        if (file.StartsWith([0xD0, 0xCF, 0x11, 0xE0]))
        {
            throw new FerruleException("This is an xls workbook, or one with a password. Save it as xlsx or CSV, without one.");
        }

        var isWorkbook = file.StartsWith("PK\x03\x04"u8);
        var readings = isWorkbook
            ? new Workbook(file, transfer.MaxBytes).Sheets(transfer["sheet"])
            : TextFile.Readings(file, transfer);
        var (found, faults) = (new List<(RowReading Reading, SheetRow Top, int Score)>(), new List<RowException>());
        foreach (var reading in readings)
        {
            try
            {
                foreach (var row in reading.Rows().Take(RowsAboveHeadings))
                {
                    found.Add((reading, row, score(HeadingsOf(row))));
                }
            }
            catch (RowException fault)
            {
                // It may come of trying the wrong delimiter. If not, reading the rows meets it again.
                faults.Add(fault);
            }
        }

        found.RemoveAll(each => each.Score == 0);
        if (found.Count == 0)
        {
            throw faults.Count > 0 && faults.Count == readings.Count
                ? faults[0]
                : new FerruleException($"None of the first {RowsAboveHeadings} rows has the heading {needed}.");
        }

        if (isWorkbook && found.Select(each => Outcome.Quoted(each.Reading.Name)).Distinct().ToList() is { Count: > 1 } names)
        {
            throw new FerruleException(
                $"The sheets {string.Join(", ", names)} all have such a table. Choose one with the option sheet.");
        }

        var best = found.MaxBy(each => each.Score);
        return new Sheet(best.Reading, best.Top);
    }

    /// <summary>A heading without its case, spaces and punctuation.</summary>
    public static string Key(string heading) => string.Concat(heading.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>Reads each row. A fault becomes a problem of that row, and the reading goes on.</summary>
    public void Read(string file, Outcome outcome, Action<SheetRow> read)
    {
        foreach (var row in Rows)
        {
            outcome.Try(file, row.Number, () =>
            {
                for (var column = 0; column < row.Cells.Length; column++)
                {
                    // A first column of row numbers needs no heading.
                    if ((column >= Headings.Length || Headings[column].Length == 0) && row[column] is { IsEmpty: false } cell
                        && !(column == 0 && cell.Raw.All(char.IsAsciiDigit)))
                    {
                        throw new FerruleException($"{Outcome.Quoted(cell.Raw)} is in column {column + 1}, which has no heading. "
                            + "Is there a delimiter in a cell that is not in quotes?");
                    }
                }

                read(row);
            });
        }
    }

    private static string[] HeadingsOf(SheetRow row) =>
        Array.ConvertAll(row.Cells, cell => new SheetCell(cell.Raw).Text.ReplaceLineEndings(" "));

    // Empty rows, comments, and the headings again where files were joined or a page ended.
    private bool IsFiller(SheetRow row) =>
        Array.TrueForAll(row.Cells, cell => cell.IsEmpty)
        || row[0] is { Kind: CellKind.Text, Raw: ['#', ' ' or '#', ..] }
        || Enumerable.Range(0, Headings.Length).All(column => new SheetCell(row[column].Raw).Text == Headings[column]);
}
