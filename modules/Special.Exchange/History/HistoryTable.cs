using System.Text.RegularExpressions;

namespace Ferrule.Modules.Exchange;

/// <summary>
/// History in a sheet: a row for each sample (Tag, Time, Value, Quality), or a row for each time and a column for each tag.
/// </summary>
internal sealed partial class HistoryTable
{
    private readonly Transfer transfer;
    private readonly HistoryImport import;
    private readonly Sheet sheet;
    private readonly Role[] roles;
    private readonly int[] timeColumns;
    private readonly int[] valueColumns;
    private readonly NumberSpelling numbers;
    private readonly TimeSpelling times;
    private readonly TimeZoneInfo zone;
    private readonly Dictionary<int, LocalClock> clocks = [];

    public HistoryTable(Transfer transfer, HistoryImport import, Upload file)
    {
        (this.transfer, this.import) = (transfer, import);
        sheet = Sheet.Open(file, transfer, Score, "Time and another beside it");
        roles = Array.ConvertAll(sheet.Headings, RoleOf);
        if (roles.Where(role => role > Role.Other).CountBy(role => role)
            .FirstOrDefault(each => each.Value > 1) is { Value: > 1 } twice)
        {
            throw new RowException(sheet.HeadingRow, $"Two columns mean {twice.Key}.");
        }

        timeColumns = [.. Columns(Role.Date), .. Columns(Role.Time)];
        valueColumns = roles.Contains(Role.Value) ? Columns(Role.Value) : Columns(Role.Other);
        numbers = new(sheet, valueColumns, transfer["decimal"]);
        times = new(sheet.Rows.Select(row => row[timeColumns[0]].Raw.Trim()), transfer["dates"]);
        zone = transfer.Zone
            ?? timeColumns.Select(column => ZoneIn(sheet.Headings[column])).FirstOrDefault(each => each is not null)
            ?? transfer.Station.History.Zone;
    }

    private enum Role
    {
        None,
        Other,
        Date,
        Time,
        Tag,
        Value,
        Quality,
    }

    public void Read()
    {
        var (tag, given) = (Array.IndexOf(roles, Role.Tag), transfer.Tags.FirstOrDefault());
        var isLong = roles.Contains(Role.Value);
        var fault = isLong && tag < 0 && given is null ? "There is no column Tag. Add one, or name the tag with the option tag."
            : !isLong && (tag >= 0 || valueColumns.Length == 0) ? "There is no column Value."
            : given is not null && valueColumns.Length > 1 ? "The option tag is for a table with one column of values."
            : null;
        if (fault is not null)
        {
            throw new RowException(sheet.HeadingRow, fault);
        }

        if (isLong && roles.Contains(Role.Other))
        {
            transfer.Outcome.Note($"These columns are not read: "
                + $"{string.Join(", ", Columns(Role.Other).Select(column => sheet.Headings[column]))}.");
        }

        var names = Array.ConvertAll(valueColumns, column => given ?? (isLong ? null : TagIn(sheet.Headings[column])));
        var quality = Array.IndexOf(roles, Role.Quality);
        sheet.Read(import.Source, transfer.Outcome, row =>
        {
            var clock = times.Read(string.Join(' ', timeColumns.Select(column => row[column].Text)));
            foreach (var (column, name) in valueColumns.Zip(names).Where(each => isLong || !row[each.First].IsEmpty))
            {
                Add(name ?? row[tag].Text, row[column], QualityOf(row[quality].Text), clock, row.Number, isLong
                    ? row.Number
                    : sheet.HeadingRow);
            }
        });
        foreach (var clock in clocks.Values)
        {
            clock.Finish();
        }
    }

    private static Role RoleOf(string heading) => Sheet.Key(Remark().Replace(heading, "")) switch
    {
        "" => Role.None,
        "date" or "datum" or "дата" => Role.Date,
        "time" or "timestamp" or "datetime" or "timeus" or "timems" or "zeit" or "uhrzeit" or "czas" or "čas" or "время" =>
            Role.Time,
        "tag" or "tagname" or "name" or "item" or "archive" => Role.Tag,
        "value" or "wert" or "wartość" or "hodnota" or "значение" => Role.Value,
        "quality" => Role.Quality,
        _ => Role.Other,
    };

    // What follows a name: "level (%)", "Time [UTC]", "time_utc".
    [GeneratedRegex(@"\s*[(\[](?<in>[^()\[\]]*)[)\]]$|[ _](?<in>UTC)$", RegexOptions.IgnoreCase)]
    private static partial Regex Remark();

    [GeneratedRegex("^(?:UTC|GMT|[-+][0-9]|[A-Z][a-z]{2,}/[A-Z]|CES?T$|EES?T$)", RegexOptions.IgnoreCase)]
    private static partial Regex ZoneName();

    private static TimeZoneInfo? ZoneIn(string heading) =>
        Remark().Match(heading).Groups["in"].Value is var name && ZoneName().IsMatch(name) ? TimeSpelling.FindZone(name) : null;

    private static Quality? QualityOf(string text) => text.Length == 0 ? null
        : Enum.TryParse<Quality>(text.Replace(" ", "").Replace("_", ""), ignoreCase: true, out var quality)
            && (int)quality <= byte.MaxValue && !text.Contains(',')
            ? quality.WithoutLimit()
            : throw new FerruleException(
                $"{Outcome.Quoted(text)} is not a quality: Good, Uncertain, Bad or an OPC DA code such as 192.");

    // A line such as "Date: 1 March" above the table has only one known heading.
    private int Score(string[] headings) =>
        headings.Count(heading => heading.Length > 0) > 1 && headings.Any(heading => RoleOf(heading) is Role.Date or Role.Time)
            ? headings.Sum(heading =>
                RoleOf(heading) > Role.Other ? 100 : heading.Length > 0 && char.IsLetter(heading[0]) ? 1 : 0)
            : 0;

    private int[] Columns(Role role) => [.. Enumerable.Range(0, roles.Length).Where(column => roles[column] == role)];

    private string TagIn(string heading) => Destination.Find(transfer, heading) is null ? Remark().Replace(heading, "") : heading;

    private void Add(string name, SheetCell cell, Quality? quality, ClockReading reading, long row, long namedIn)
    {
        if (import.Open(name, namedIn, () =>
            new(name, IsMissing(cell) || NumberIn(cell) is not null ? DataType.Real : DataType.String)) is not { } series)
        {
            return;
        }

        if (!clocks.TryGetValue(series, out var clock))
        {
            clocks[series] = clock = new(zone, (at, text) => transfer.Outcome.Problem(import.Source, at, text));
        }

        var (time, isText) = (clock.ToTime(reading, row), import.TypeOf(series) == DataType.String);
        if (quality?.IsBad() == true
            || (isText ? cell.Raw == Value.NoValueText || (cell.Raw.Length == 0 && quality is null) : IsMissing(cell)))
        {
            import.Add(series, Sample.Bad(time, quality?.IsBad() == true ? quality.Value : Quality.Bad), row);
            return;
        }

        var value = !isText ? NumberIn(cell) ?? numbers.Read(cell) : (Value)(cell.Kind == CellKind.Error ? cell.Text : cell.Raw);
        import.Add(series, new(time, value, quality ?? Quality.Good), row);
    }

    private static bool IsMissing(SheetCell cell) =>
        cell.Raw.Trim().ToUpperInvariant() is "" or Value.NoValueText or "NAN" or "NULL" or "NONE" or "NA" or "N/A"
            or "#N/A" or "-" or "–" or "—";

    private Value? NumberIn(SheetCell cell) =>
        numbers.TryRead(cell) ?? (NumberSpelling.Truth(cell.Text) is { } truth ? (Value)truth : (Value?)null);
}
