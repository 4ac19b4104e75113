namespace Ferrule.Modules.Exchange;

/// <summary>Which archivers record each tag, and which are to.</summary>
internal sealed class ArchivingPlan(Station station)
{
    public const string Column = "ArchS";

    private readonly Dictionary<string, string> wanted = [];

    // A stopped archive is the tag's too, unless a running one has taken its place.
    private readonly Dictionary<string, ValueArchive> archives = station.Archives.Values.OrderByDescending(each => each.IsEnabled)
        .Select(each => (Address: station.Catalogue.Find(each.Source)?.Address ?? each.Source, each))
        .DistinctBy(each => each.Address).ToDictionary();

    public static string[] Split(string? list) =>
        (list ?? "").Split([';', ','], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>The value archiver with a name such as <c>FSArch.1s</c>, or just <c>1s</c>.</summary>
    public static ValueArchiver FindArchiver(Station station, string name) => station.Archives.FindValueArchiver(name)
        ?? (station.Archives.ValueArchivers.Where(each => each.Id == name).ToList() is [var only] ? only : null)
        ?? throw new FerruleException(
            $"There is no archiver {Outcome.Quoted(name)}. The station has: "
            + $"{string.Join(", ", station.Archives.ValueArchivers.Select(each => each.ArchiverId))}.");

    public string Of(string address) => string.Join(';', Split(archives.GetValueOrDefault(address)?.GetSetting(Column)));

    /// <summary>Takes a cell, and returns the list of archivers that it comes to.</summary>
    public string Plan(string address, string cell, bool tagWillExist)
    {
        var present = Of(address);
        var names = (cell is "0" or "1" ? cell == "1" : NumberSpelling.Truth(cell)) switch
        {
            false => [],
            true when present.Length > 0 => Split(present),
            true => station.Archives.ValueArchivers.Where(each => each.IsEnabled).Select(each => each.ArchiverId)
                .DefaultIfEmpty().Select(name => name ?? throw new FerruleException("No value archiver is running.")),
            _ => Split(cell).Select(name => Split(present).Contains(name) ? name : FindArchiver(station, name).ArchiverId),
        };
        if (names.ToHashSet().SetEquals(Split(present)))
        {
            return present;
        }

        return wanted[address] = tagWillExist || archives.ContainsKey(address)
            ? string.Join(';', names.Distinct())
            : throw new FerruleException($"{address} cannot be archived: there is no such tag, or its parameter is disabled.");
    }

    public void Apply(TreeEdits edits)
    {
        foreach (var (address, list) in wanted)
        {
            var archive = archives.GetValueOrDefault(address)
                ?? edits.Added(station.Archives.Values, station.Archives.EnsureArchive(
                station.Acquisition.FindTag(address)
                    ?? throw new FerruleException($"{address} cannot be archived: it does not exist.")));
            edits.Set(archive, Column, list.Length == 0 ? "" : $"{list};");
            if (list.Length > 0 && !archive.IsEnabled)
            {
                edits.Set(archive, "START", "1");
                archive.Enable();
            }
        }
    }
}
