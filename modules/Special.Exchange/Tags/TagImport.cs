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
    private readonly RegisterPlan registers = new(transfer.Station);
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
            return name == "NoValue" && NumberSpelling.Truth(text) is { } isWatched ? (isWatched ? "1" : "")
                : name == "Format" && FormatWithComma().IsMatch(text) && numbers.Mark == ',' ? text.Replace(',', '.')
                : isNumeric && numbers.TryRead(cell) is { } number ? number.AsReal().ToString(CultureInfo.InvariantCulture)

                // Such a limit would be taken for the name of a tag, and watch nothing.
                : isNumeric && text.ToUpperInvariant() is "N/A" or "NA" or "#N/A" or "NULL" or "NONE" or "-" or "–" or "—" ? ""
                : text;
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{name}: {error.Message}", error);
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
        var sheet = Sheet.Open(file, transfer, TagColumns.Score, TagColumns.Tag);
        var names = TagColumns.Resolve(sheet.Headings);
        if (names.Where(name => name.Length > 0).CountBy(name => name, StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(each => each.Value > 1).Key is { } twice)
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
            Plan(file.Name, row.Number, before, after, exists, Cell);
        });
    }

    private (TagEntry Entry, bool Exists) Identify(string name, long row)
    {
        var known = station.Catalogue.Find(name);
        var entry = known?.Entry ?? new TagEntry(name.StartsWith("DAQ.", StringComparison.Ordinal) ? name[4..] : name);
        if (known is null && station.Catalogue.Validate([entry]) is [var problem, ..])
        {
            throw new FerruleException(name.Length == 0 ? "The row names no tag." : problem.Text);
        }

        return rowOf.Count == MaxTags ? throw new FerruleException($"One import takes at most {MaxTags} tags.")
            : rowOf.TryAdd(entry.Address, row) ? (entry, known?.Tag is not null)
            : throw new FerruleException($"{entry.Address} is in row {rowOf[entry.Address]} already.");
    }

    private void Plan(string file, long row, TagEntry before, TagEntry after, bool exists, Func<string, string?> cell)
    {
        var (address, isNew) =
            (before.Address, !exists && !before.ToProperties().Any() && registers.Find(before.Address).Line is null);
        var changes = after.ToProperties().Concat(before.ToProperties()).Select(each => each.Key).Distinct(
            StringComparer.OrdinalIgnoreCase)
            .Select(name => Difference(name, before.Get(name), after.Get(name))).OfType<string>().ToList();
        if (changes.Count > 0)
        {
            entries.Add((file, row, after));
        }

        if (cell(TagColumns.Register) is { Length: > 0 } && registers.Plan(address, cell) is var (old, wanted))
        {
            changes.AddRange(
                new[] { Difference(TagColumns.Register, old?.Register, wanted.Register), Difference(TagColumns.Label, old?.Label,
                    wanted.Label) }.OfType<string>());
            exists = registers.WillExist(address);
        }

        if (cell(TagColumns.Archivers) is { } archivers
            && Difference(TagColumns.Archivers, archiving.Of(address), archiving.Plan(address, archivers, exists)) is { } change)
        {
            station.Security.Demand(transfer.Caller, station.Archives.Group);
            changes.Add(change);
        }

        if (!exists)
        {
            absent.Add(address);
        }

        _ = changes.Count == 0 ? outcome.Unchanged++ : isNew ? outcome.Added++ : outcome.Changed++;
        if (changes.Count > 0)
        {
            outcome.Change(row, address, isNew, string.Join(", ", changes));
        }

        static string? Difference(string name, string? was, string now) =>
            (was ?? "") == now ? null : string.IsNullOrEmpty(was) ? $"{name} \"{now}\"" : $"{name} \"{was}\" to \"{now}\"";
    }

    private void Apply()
    {
        using var changing = station.LockChanges();
        var edits = new TreeEdits(station, transfer.Caller);
        try
        {
            registers.Apply(edits);
            archiving.Apply(edits);
            edits.Save();

            // Last, as it is all or none by itself.
            station.Catalogue.Define(entries.Select(each => each.Entry), transfer.Caller);
        }
        catch (Exception error)
        {
            throw new FerruleException($"{error.Message} {edits.Undo()}", error);
        }

        registers.StartControllers();
    }
}
