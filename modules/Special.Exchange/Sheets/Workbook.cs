using System.Buffers;
using System.IO.Compression;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Exchange;

/// <summary>
/// Reads an xlsx file a row at a time. The libraries either hold a whole sheet in memory or give an error cell and a formula
/// without a result as empty, which would silently clear a limit.
/// </summary>
internal sealed partial class Workbook
{
    private const int MaxColumns = 16_384;
    private const int MaxMerged = 100_000;
    private const long MaxHeldPart = 128 << 20;
    private const long MaxSheet = 1L << 30;
    private const long MaxElement = 16 << 20;

    private static readonly SearchValues<char> DateCodes = SearchValues.Create("dmyhsDMYHS");

    private readonly ZipArchive zip;
    private readonly long maxBytes;
    private readonly List<(string Name, string Part, bool IsHidden)> sheets;
    private readonly List<string> texts = [];
    private readonly List<string> formats = [];
    private readonly DateTime epoch = new(1899, 12, 30);

    public Workbook(Upload file, long maxBytes)
    {
        this.maxBytes = maxBytes;
        zip = new ZipArchive(file.Open());
        var main = Relations("").FirstOrDefault(each => each.Type == "officeDocument").Part;
        if (main is null || !main.EndsWith(".xml", StringComparison.OrdinalIgnoreCase))
        {
            throw new FerruleException("This is not an xlsx workbook. Save it as xlsx or CSV.");
        }

        var parts = Relations(main);
        var book = Elements(main, MaxHeldPart, "sheet", "workbookPr").ToLookup(each => each.Name.LocalName);
        epoch = book["workbookPr"].Any(each => Attribute(each, "date1904") is "1" or "true") ? new(1904, 1, 1) : epoch;
        sheets =
        [
            .. from sheet in book["sheet"]
               join part in parts.Where(each => each.Type == "worksheet") on Attribute(sheet, "id") equals part.Id
               select (Attribute(sheet, "name"), part.Part, Attribute(sheet, "state") is "hidden" or "veryHidden"),
        ];
        foreach (var (_, type, part) in parts)
        {
            if (type == "sharedStrings")
            {
                texts.AddRange(Elements(part, MaxHeldPart, "si").Select(TextOf));
            }
            else if (type == "styles")
            {
                ReadFormats(part);
            }
        }
    }

    /// <summary>The sheet of a name, or all that are not hidden.</summary>
    public List<RowReading> Sheets(string name)
    {
        var chosen = sheets.FindAll(each =>
            name.Length == 0 ? !each.IsHidden : each.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        return chosen.Count > 0
            ? chosen.ConvertAll(sheet =>
            {
                var merged = new Lazy<ILookup<long, Merged>>(() => ReadMerged(sheet.Part));
                return new RowReading(sheet.Name, () => Rows(sheet.Part, merged.Value), HasDecimalPoint: true);
            })
            : throw new FerruleException(
                $"There is no sheet {Outcome.Quoted(name)}, only {string.Join(", ", sheets.Select(each => each.Name))}.");
    }

    private static string Attribute(XElement element, string name) =>
        element.Attributes().FirstOrDefault(each => each.Name.LocalName == name)?.Value ?? "";

    private static IEnumerable<XElement> Children(XElement element, string name) =>
        element.Elements(element.Name.Namespace + name);

    private static int Index(string text) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var index)
        ? index
        : throw new InvalidDataException($"{Outcome.Quoted(text)} is not an index.");

    private static int ColumnOf(string reference) =>
        reference.TakeWhile(char.IsAsciiLetterUpper).Take(4).Aggregate(0, (sum, letter) => (sum * 26) + letter - 'A' + 1) - 1;

    private static long RowOf(string reference) => Index(string.Concat(reference.SkipWhile(char.IsAsciiLetterUpper)));

    // Runs of formatted text are joined; phonetic guides are not part of it.
    private static string TextOf(XElement item) => Escape().Replace(
        string.Concat(Children(item, "r").Prepend(item).SelectMany(run => Children(run, "t")).Select(text => text.Value)),
        match => ((char)Convert.ToInt32(match.Groups[1].Value, 16)).ToString());

    [GeneratedRegex("_x([0-9A-Fa-f]{4})_")]
    private static partial Regex Escape();

    [GeneratedRegex("""General|"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]""", RegexOptions.IgnoreCase)]
    private static partial Regex Literals();

    private void ReadFormats(string part)
    {
        var custom = new Dictionary<int, string>();
        foreach (var list in Elements(part, MaxHeldPart, "numFmts", "cellXfs"))
        {
            foreach (var format in Children(list, "numFmt"))
            {
                custom[Index(Attribute(format, "numFmtId"))] = Literals().Replace(Attribute(format, "formatCode"), "");
            }

            formats.AddRange(Children(list, "xf").Select(style => Index($"0{Attribute(style, "numFmtId")}")).Select(id =>
                custom.GetValueOrDefault(id) ?? id switch
                {
                    9 or 10 => "%",
                    (>= 14 and <= 22) or (>= 27 and <= 36) or (>= 45 and <= 47) or (>= 50 and <= 58) => "d",
                    _ => "",
                }));
        }
    }

    private List<(string Id, string Type, string Part)> Relations(string owner)
    {
        var folder = owner[..(owner.LastIndexOf('/') + 1)];
        var list = $"{folder}_rels/{owner[folder.Length..]}.rels";
        return Find(list) is null ? [] :
        [
            .. Elements(list, MaxHeldPart, "Relationship").Select(each => (
                Attribute(each, "Id"),
                Attribute(each, "Type").Split('/')[^1],
                Attribute(each, "Target") is ['/', .. var absolute] ? absolute : folder + Attribute(each, "Target"))),
        ];
    }

    private ZipArchiveEntry? Find(string part) =>
        zip.Entries.FirstOrDefault(entry => entry.FullName.Replace('\\', '/').Equals(part, StringComparison.OrdinalIgnoreCase));

    private IEnumerable<XElement> Elements(string part, long limit, params string[] names)
    {
        var entry = Find(part) ?? throw new InvalidDataException($"The part {Outcome.Quoted(part)} is missing.");
        limit = Math.Min(limit, maxBytes);
        if (entry.Length > limit)
        {
            throw new FerruleException($"A part of the workbook unpacks to more than {limit >> 20} MB. Save it as CSV.");
        }

        using var content = new Unpacking(entry.Open(), limit);
        foreach (var element in XmlItems.Read(content, MaxElement, names))
        {
            yield return element;
        }
    }

    private ILookup<long, Merged> ReadMerged(string part) => Elements(part, MaxSheet, "mergeCell")
        .Select((each, index) =>
            index < MaxMerged ? each : throw new FerruleException($"The sheet has over {MaxMerged} merged cells."))
        .Select(each => Attribute(each, "ref").Split(':'))
        .ToLookup(corners => RowOf(corners[0]), corners => new Merged(ColumnOf(corners[0]), RowOf(corners[^1])));

    private IEnumerable<SheetRow> Rows(string part, ILookup<long, Merged> merged)
    {
        var number = 0L;
        var spread = new Dictionary<int, (SheetCell Cell, long LastRow)>();
        foreach (var row in Elements(part, MaxSheet, "row"))
        {
            number = Attribute(row, "r") is { Length: > 0 } given ? Index(given) : number + 1;
            var cells = new List<SheetCell>();
            var column = -1;
            foreach (var cell in Children(row, "c"))
            {
                column = Attribute(cell, "r") is { Length: > 0 } reference ? ColumnOf(reference) : column + 1;
                Put(column, ValueOf(cell));
            }

            // A cell that is merged downwards speaks for each of its rows that has anything else.
            foreach (var (place, (cell, _)) in cells.Count == 0 ? [] : spread.Where(each => each.Value.LastRow >= number))
            {
                Put(place, cell);
            }

            var read = new SheetRow(number, [.. cells]);
            foreach (var area in merged[number])
            {
                spread[area.Column] = (read[area.Column], area.LastRow);
            }

            yield return read;

            void Put(int place, SheetCell cell)
            {
                if (place is < 0 or >= MaxColumns)
                {
                    throw new InvalidDataException($"Row {number} has a cell outside the sheet.");
                }

                if (cell.Raw.Length > 0)
                {
                    cells.AddRange(Enumerable.Repeat(new SheetCell(""), Math.Max(0, place + 1 - cells.Count)));
                    cells[place] = cell;
                }
            }
        }
    }

    private SheetCell ValueOf(XElement cell)
    {
        var (type, stored) = (Attribute(cell, "t"), Children(cell, "v").FirstOrDefault()?.Value);
        return type switch
        {
            "inlineStr" => new(string.Concat(Children(cell, "is").Select(TextOf))),
            _ when (stored is null || (stored.Length == 0 && type != "str")) && Children(cell, "f").Any() =>
                new("a formula that has not been calculated", CellKind.Error),
            _ when string.IsNullOrEmpty(stored) => new(""),
            "s" => new(texts.ElementAtOrDefault(Index(stored)) ?? throw new InvalidDataException("A shared text is missing.")),
            "e" => new(stored, CellKind.Error),
            "b" => new(stored is "1" or "true" ? "true" : "false"),
            "str" => new(stored),

            // A workbook's dates have no zone, although some programs write one.
            "d" => new(stored.TrimEnd('Z')),
            _ => NumberOf(stored, formats.ElementAtOrDefault(Index($"0{Attribute(cell, "s")}")) ?? ""),
        };
    }

    private SheetCell NumberOf(string stored, string format)
    {
        if (!double.TryParse(stored, NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            return new(stored);
        }

        return format.AsSpan().ContainsAny(DateCodes)
            && number is >= 0 and < 2_900_000 ? new(TimeSpelling.FromDays(epoch, number))
            : format.Contains('%') ? new(string.Create(CultureInfo.InvariantCulture, $"{number * 100:g15}%"))
            : new(stored.AsSpan().ContainsAny(".eE") ? number.ToString(CultureInfo.InvariantCulture) : stored, CellKind.Number);
    }

    private readonly record struct Merged(int Column, long LastRow);
}
