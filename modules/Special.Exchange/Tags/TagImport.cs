using System.Text.RegularExpressions;

namespace Ferrule.Modules.Exchange;

/// <summary>
/// Checks all rows of tag lists and then applies them together. A column that a list has sets that property, and its empty cells
/// clear it; what the list has no column for stays as it is.
/// </summary>
internal sealed partial class TagImport(Transfer transfer)
{
    private const int MaxTags = 500_000;

    private readonly Station station = transfer.Station;
    private readonly Outcome outcome = transfer.Outcome;
    private readonly PointPlan points = new(transfer.Station, transfer.Caller);
    private readonly ArchivingPlan archiving = new(transfer.Station);
    private readonly Dictionary<string, long> rowOf = [];
    private readonly List<(string File, long Row, TagEntry Entry)> entries = [];
    private readonly List<string> absent = [];

    public static void Run(Transfer transfer) => new TagImport(transfer).Run();

    [GeneratedRegex("^[#0]+,0{1,6}$")]
    private static partial Regex FormatWithComma();

    private static string Property(string name, SheetCell cell, bool isNumeric, NumberSpelling numbers)
    {
        try
        {
            var text = cell.Text.ReplaceLineEndings(" ").Replace('\t', ' ');
            if (name is "NoValue" or "IsCommand" && NumberSpelling.Truth(text) is { } isSet)
            {
                return isSet ? "1" : "";
            }

            if (name == "Format" && FormatWithComma().IsMatch(text) && numbers.Mark == ',')
            {
                return text.Replace(',', '.');
            }

            if (name == "RawInvalid" && cell.Kind == CellKind.Text)
            {
                return string.Join(';', text.Split(';').Select(marker => Marker(marker, numbers)));
            }

            if (isNumeric && numbers.TryRead(cell) is { } number)
            {
                return Spell(number);
            }

            // Such a limit would be taken for the name of a tag, and watch nothing.
            var isBlank = text.ToUpperInvariant() is "N/A" or "NA" or "#N/A" or "NULL" or "NONE" or "-" or "–" or "—";
            return isNumeric && isBlank ? "" : text;
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{name}: {error.Message}", error);
        }
    }

    /// <summary>One of the values that mean "no value": a number as the file spells numbers, a bit pattern or a word.</summary>
    private static string Marker(string text, NumberSpelling numbers)
    {
        // An integer may have more digits than a real keeps. 1,2 may be a mistyped list, which the kernel refuses.
        if (Int128.TryParse(text, CultureInfo.InvariantCulture, out _) || (text.Contains(',') && numbers.Mark != ','))
        {
            return text;
        }

        return numbers.TryRead(new SheetCell(text)) is { } number ? Spell(number) : text;
    }

    private static string Spell(Value number) => number.AsReal().ToString(CultureInfo.InvariantCulture);

    private static string WithoutSubsystem(string name) => name.StartsWith("DAQ.", StringComparison.Ordinal) ? name[4..] : name;

    private static IEnumerable<string> Difference(string name, string? was, string now)
    {
        if ((was ?? "") != now)
        {
            yield return string.IsNullOrEmpty(was) ? $"{name} \"{now}\"" : $"{name} \"{was}\" to \"{now}\"";
        }
    }

    private void Run()
    {
        transfer.ReadFiles(Read);
        foreach (var problem in station.Catalogue.Validate(entries.Select(each => each.Entry)))
        {
            outcome.Problem(entries[problem.Index].File, entries[problem.Index].Row, problem.Text);
        }

        if (absent.Count > 0)
        {
            outcome.Note($"These tags do not exist yet, so their entries wait for them: {string.Join(", ", absent.Take(5))}"
                + (absent.Count > 5 ? $" and {absent.Count - 5} more." : "."));
        }

        if (outcome.Problems == 0 && !transfer.IsDryRun)
        {
            transfer.Progress("Applying", 1, 1);
            Apply();
            outcome.IsApplied = true;
        }
    }

    private void Read(Upload file)
    {
        var sheet = Sheet.Open(file, transfer, headings => TagColumns.Score(station, headings), TagColumns.Tag);
        var drivers = DriversOf(sheet);
        var names = TagColumns.Resolve(sheet.Headings, drivers);
        var repeated = names.Where(name => name.Length > 0).CountBy(name => name, StringComparer.OrdinalIgnoreCase)
            .Where(each => each.Value > 1).Select(each => each.Key);
        if (repeated.Concat(drivers.Select(each => each.Duplicate).OfType<string>()).FirstOrDefault() is { } twice)
        {
            throw new RowException(sheet.HeadingRow, $"Two columns mean {Outcome.Quoted(twice)}.");
        }

        // The point in "Ser. no." would read as a step of an address.
        var properties = names.Index()
            .Where(each => TagColumns.IsAttribute(each.Item) || TagEntry.PropertyNames.Contains(each.Item))
            .Select(each =>
                (Column: each.Index, IsOwn: TagColumns.IsAttribute(each.Item), IsNumeric: TagColumns.IsNumeric(each.Item),
                Name: TagColumns.IsAttribute(each.Item)
                    ? each.Item[TagColumns.AttributePrefix.Length..].Replace(".", "").Trim()
                    : each.Item))
            .ToList();
        if (properties.Exists(each => each.IsOwn))
        {
            outcome.Note($"Kept as attributes of your own: "
                + $"{string.Join(", ", properties.Where(each => each.IsOwn).Select(each => each.Name))}.");
        }

        var numbers = new NumberSpelling(
            sheet, [.. properties.Where(each => each.IsNumeric).Select(each => each.Column)], transfer["decimal"]);
        sheet.Read(file.Name, outcome, row =>
        {
            string? Cell(string name) =>
                Array.IndexOf(names, name) is >= 0 and var column ? row[column].Text.ReplaceLineEndings(" ") : null;

            var (before, exists) = Identify(Cell(TagColumns.Tag)!, row.Number);

            // A limit's value comes before its other parts, since clearing it takes them away.
            var after = properties.OrderBy(each => each.Name.Length).Aggregate(
                before, (entry, each) => entry.With(each.Name, Property(each.Name, row[each.Column], each.IsNumeric, numbers)));
            var isNew = !exists && !before.ToProperties().Any() && points.Find(before.Address) is null;
            var changes = PlanEntry(file.Name, row.Number, before, after);
            if (drivers.FindAll(each => each.HasAddress(row)) is { Count: > 0 } addressed)
            {
                changes.AddRange(PlanPoint(before.Address, addressed, row, Cell("Description") ?? ""));
                exists = points.WillExist(before.Address);
            }

            changes.AddRange(PlanArchiving(before.Address, Cell(TagColumns.Archivers), exists));
            if (!exists)
            {
                absent.Add(before.Address);
            }

            Count(row.Number, before.Address, isNew, changes);
        });
    }

    /// <summary>The drivers whose points the sheet describes. An address beside other drivers' tags is an attribute.</summary>
    private List<PointColumns> DriversOf(Sheet sheet)
    {
        var drivers = PointColumns.Find(station, sheet.Headings);
        var tagColumn = Array.IndexOf(TagColumns.Resolve(sheet.Headings, drivers), TagColumns.Tag);
        var unreserved = drivers.FindAll(each => !each.Address.IsReserved);
        var used = new HashSet<PointColumns>();
        var usedByOthers = new HashSet<PointColumns>();
        foreach (var row in unreserved.Count == 0 ? [] : sheet.Rows)
        {
            var name = new SheetCell(row[tagColumn].Raw).Text;
            var address = station.Catalogue.Find(name)?.Address ?? WithoutSubsystem(name);
            foreach (var driver in unreserved.Where(each => each.HasAddress(row)))
            {
                (driver.IsDriverOf(address) ? used : usedByOthers).Add(driver);
            }
        }

        return drivers.FindAll(each => used.Contains(each) || !usedByOthers.Contains(each));
    }

    private (TagEntry Entry, bool Exists) Identify(string name, long row)
    {
        var known = station.Catalogue.Find(name);
        var entry = known?.Entry ?? new TagEntry(WithoutSubsystem(name));
        if (known is null && station.Catalogue.Validate([entry]) is [var problem, ..])
        {
            throw new FerruleException(name.Length == 0 ? "The row names no tag." : problem.Text);
        }

        return rowOf.Count == MaxTags ? throw new FerruleException($"One import takes at most {MaxTags} tags.")
            : rowOf.TryAdd(entry.Address, row) ? (entry, known?.Tag is not null)
            : throw new FerruleException($"{entry.Address} is in row {rowOf[entry.Address]} already.");
    }

    private List<string> PlanEntry(string file, long row, TagEntry before, TagEntry after)
    {
        var changes = after.ToProperties().Concat(before.ToProperties()).Select(each => each.Key)
            .Distinct(StringComparer.OrdinalIgnoreCase)
            .SelectMany(name => Difference(name, before.Get(name), after.Get(name))).ToList();
        if (changes.Count > 0)
        {
            entries.Add((file, row, after));
        }

        return changes;
    }

    /// <param name="address">The row's tag.</param>
    /// <param name="addressed">The drivers whose address the row fills. Two may call their addresses the same.</param>
    /// <param name="row">The row.</param>
    /// <param name="description">The name of a new tag, if the list has no labels.</param>
    private IEnumerable<string> PlanPoint(string address, List<PointColumns> addressed, SheetRow row, string description)
    {
        var own = addressed.Find(each => each.IsDriverOf(address));
        if (addressed.Find(each => each.Address.Id != own?.Address.Id) is { } other)
        {
            throw new FerruleException(
                $"Only a tag such as {other.Driver.Id}.<controller>.<parameter>.<id> can have a {other.Address.Id}.");
        }

        var cells = own!.CellsOf(row);
        var old = points.Find(address)?.Point;
        var wanted = points.Plan(address, cells.GetValueOrDefault(TagColumns.Label) ?? old?.Name ?? description, cells);
        return own.Driver.PointList!.Columns.SelectMany(column => Difference(column.Id, old?[column.Id], wanted[column.Id]))
            .Concat(Difference(TagColumns.Label, old?.Name, wanted.Name));
    }

    private List<string> PlanArchiving(string address, string? cell, bool tagWillExist)
    {
        if (cell is null)
        {
            return [];
        }

        var wanted = archiving.Plan(address, cell, tagWillExist);
        var changes = Difference(TagColumns.Archivers, archiving.Of(address), wanted).ToList();
        if (changes.Count > 0)
        {
            station.Security.Demand(transfer.Caller, station.Archives.Group);
        }

        return changes;
    }

    private void Count(long row, string address, bool isNew, List<string> changes)
    {
        if (changes.Count == 0)
        {
            outcome.Unchanged++;
            return;
        }

        outcome.Added += isNew ? 1 : 0;
        outcome.Changed += isNew ? 0 : 1;
        outcome.Change(row, address, isNew, string.Join(", ", changes));
    }

    private void Apply()
    {
        using var changing = station.LockChanges();
        var edits = new TreeEdits(station, transfer.Caller, "by import");
        try
        {
            points.Apply(edits);
            archiving.Apply(edits);
            edits.Save();

            // Last, as it is all or none by itself.
            station.Catalogue.Define(entries.Select(each => each.Entry), transfer.Caller);
        }
        catch (Exception error)
        {
            throw new FerruleException($"{error.Message} {edits.UndoImport()}", error);
        }

        points.StartControllers();

        // The entries of tags that do not exist have a note of their own.
        var present = entries.Select(each => each.Entry.Address)
            .Where(address => station.Acquisition.FindTag(address) is not null);
        foreach (var mistake in station.Catalogue.FindMistakes(present, transfer.Caller).Take(5))
        {
            outcome.Note(mistake);
        }
    }
}
