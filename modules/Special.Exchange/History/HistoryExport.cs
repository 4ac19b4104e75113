using Ferrule.Modules.Tables;

namespace Ferrule.Modules.Exchange;

/// <summary>Writes the stored samples of some tags, a row for each.</summary>
internal static class HistoryExport
{
    public static void Run(Transfer transfer)
    {
        var historian = transfer.Station.History;
        var zone = transfer.Zone ?? historian.Zone;
        long Time(string option, long usual) =>
            transfer[option].Length == 0 ? usual : historian.ParseTime(transfer[option], zone);

        var range = new TimeRange(Time("from", 0), Time("to", transfer.Station.Clock.Now()));
        var archiver = transfer["archiver"].Length > 0
            ? ArchivingPlan.FindArchiver(transfer.Station, transfer["archiver"])
            : null;
        var names = transfer.Tags.Length > 0 ? transfer.Tags : throw new FerruleException("Name at least one tag.");
        var histories = names.Select(name => historian.Open(transfer.Caller, name))
            .Select(history => archiver is null ? history : history.In(archiver.ArchiverId)).ToList();
        var rows = histories.SelectMany((history, index) =>
        {
            var stored = history.GetRange() ?? range;
            var (from, to) = (Math.Max(stored.From, range.From), Math.Min(stored.To, range.To));
            return history.ReadRaw(new RawRead(range), transfer.Cancellation).Select(sample =>
            {
                transfer.Outcome.Added++;
                transfer.Progress(
                    "Writing", index + Math.Clamp((sample.Time - from) / Math.Max(to - from, 1.0), 0, 1), names.Length);
                return (object?[])[names[index], new Moment(sample.Time, zone), TableWriter.CellOf(sample),
                    sample.Quality.WithoutLimit().ToString()];
            });
        });

        // A workbook's dates have no offset, so the heading says their zone.
        TableWriter.Write(
            transfer.Content, transfer.Format, "History",
            ["Tag", transfer.Format == "csv" ? "Time" : $"Time ({zone.Id})", "Value", "Quality"], rows);
    }
}
