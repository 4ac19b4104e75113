using System.Text;
using CsvHelper;
using CsvHelper.Configuration;
using Ferrule.Common;

namespace Ferrule.Modules.Exchange;

/// <summary>CSV and its relatives, in whatever encoding and with whatever delimiter.</summary>
internal static class TextFile
{
    private const int MaxLine = 1 << 20;

    private static readonly string[] Delimiters = [",", ";", "\t", "|"];
    private static readonly string[] UsualCodePages = ["CP1252", "CP1250", "CP1251"];

    public static List<RowReading> Readings(Upload file, Transfer transfer)
    {
        var encoding = FindEncoding(file, transfer["encoding"], transfer.Module.CodePage);
        var delimiters = Lines(file, encoding).FirstOrDefault()?.Trim('"') is ['s' or 'S', 'e', 'p', '=', var declared]
            ? [declared.ToString()]
            : Delimiters;
        return [.. delimiters.Select(each =>
            new RowReading(each, () => Rows(file, encoding, each), HasDecimalPoint: each == ","))];
    }

    /// <summary>
    /// The lines of a text, none of which may be endless. They end at a line feed or at <paramref name="end"/>.
    /// </summary>
    public static IEnumerable<string> Lines(Upload file, Encoding encoding, char end = '\r')
    {
        using var reader = Open(file, encoding);
        var (line, previous, number) = (new StringBuilder(), 0, 1L);
        for (var next = reader.Read(); next >= 0; (previous, next) = (next, reader.Read()))
        {
            if (next != '\n' && next != end)
            {
                _ = line.Length < MaxLine
                    ? line.Append((char)next)
                    : throw new RowException(number, $"The line has over {MaxLine} characters.");
            }
            else if (next == end || previous != end)
            {
                yield return line.ToString();
                line.Clear();
                number++;
            }
        }

        yield return line.ToString();
    }

    /// <summary>An encoding that marks what it cannot decode, so that the row can be named.</summary>
    public static Encoding Lenient(string name)
    {
        var encoding = (Encoding)CodePages.Find(name).Clone();
        encoding.DecoderFallback = new DecoderReplacementFallback("\uFFFD");
        return encoding;
    }

    private static StreamReader Open(Upload file, Encoding encoding) => new(file.Open(), encoding, true, 1 << 16);

    private static Encoding FindEncoding(Upload file, string given, string usual)
    {
        var start = new byte[256];
        using (var stream = file.Open())
        {
            start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        }

        // The reader follows a byte-order mark by itself. Without one, UTF-16 shows by the zeros between Latin letters.
        var zero = Array.IndexOf(start, (byte)0);
        var stated = start is [0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] ? "UTF-8"
            : zero >= 0 ? (zero % 2 == 1 ? "UTF-16LE" : "UTF-16BE")
            : null;
        if (Undecodable(file, stated ?? "UTF-8") is null)
        {
            return Lenient(stated ?? "UTF-8");
        }

        var name = stated ?? (given.Length > 0 ? given : usual);
        if (name.Length > 0)
        {
            return Undecodable(file, name) is { } bad
                ? throw new RowException(bad, $"The text is not valid {(stated is null ? name : "Unicode")}.")
                : Lenient(name);
        }

        // Some signs, such as ° and µ, are the same in all the usual code pages.
        var (western, central, cyrillic) = (Read(UsualCodePages[0]), Read(UsualCodePages[1]), Read(UsualCodePages[2]));
        foreach (var (index, (first, second, third)) in western.Zip(central, cyrillic).Index())
        {
            if (first != second || first != third)
            {
                var at = Math.Max(
                    0, Math.Min(first.AsSpan().CommonPrefixLength(second), first.AsSpan().CommonPrefixLength(third)) - 8);
                var shown = new[] { first, second, third }.Zip(
                    UsualCodePages, (line, page) => $"'{line[at..Math.Min(at + 20, line.Length)]}' in {page}");
                throw new RowException(
                    index + 1, $"The file is not UTF-8, and its code page is unknown: this reads {string.Join(", ", shown)}. "
                    + "Name it with the option encoding, or save the file as UTF-8.");
            }
        }

        return Lenient(UsualCodePages[0]);

        IEnumerable<string> Read(string page) => Lines(file, Lenient(page));
    }

    private static long? Undecodable(Upload file, string encoding) => Lines(file, Lenient(encoding)).Index()
        .Where(line => line.Item.AsSpan().ContainsAny('\uFFFD', '\0')).Select(line => (long?)line.Index + 1).FirstOrDefault();

    private static IEnumerable<SheetRow> Rows(Upload file, Encoding encoding, string delimiter)
    {
        using var parser = new CsvParser(Open(file, encoding), new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = delimiter,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
            MaxFieldSize = MaxLine,

            // An inch mark in a cell without quotes is only text.
            BadDataFound = null,
        });
        for (var number = 1L; Next(parser, number); number++)
        {
            var cells = new SheetCell[parser.Count];
            for (var column = 0; column < cells.Length; column++)
            {
                // Some editors still end a file with Ctrl+Z.
                cells[column] = new(CsvText.Unguard(parser[column].TrimEnd('\x1A')));
                if (cells[column].Raw.AsSpan().ContainsAny('\r', '\n') && parser.RawRecord.Count('"') % 2 == 1)
                {
                    throw Unclosed(number);
                }
            }

            yield return new SheetRow(number, cells);
        }
    }

    private static bool Next(CsvParser parser, long row)
    {
        try
        {
            return parser.Read();
        }
        catch (CsvHelperException)
        {
            throw Unclosed(row);
        }
    }

    private static RowException Unclosed(long row) => new(row, "A quotation mark is not closed.");
}
