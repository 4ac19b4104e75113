namespace Ferrule.Modules.Exchange;

/// <summary>Gives messages to each running archiver that takes them and does not have them yet. They raise no alarms.</summary>
internal sealed class MessageImport(Transfer transfer) : IDisposable
{
    private const int Batch = 20_000;

    // They are sorted as samples of text, with the level in place of the row and the category's length as the file.
    private readonly SampleSorter sorter = new(transfer.MaxBytes);

    private IEnumerable<MessageArchiver> Archivers => transfer.Station.Archives.MessageArchivers.Where(each => each.IsEnabled);

    public void Add(Message message) =>
        sorter.Add(!message.Category.StartsWith(MessageLog.AuditCategory, StringComparison.Ordinal)
        ? new(0, new(message.Time, message.Category + message.Text), message.Category.Length, message.Level)
        : throw new FerruleException("Only the station writes audit messages."));

    public void Check()
    {
        var outcome = transfer.Outcome;
        if (sorter.Count > 0 && !Archivers.Any())
        {
            outcome.Problem("", 0, "No message archiver is running.");
        }

        var mostNew = 0L;
        foreach (var archiver in sorter.Count > 0 ? Archivers : [])
        {
            var (taken, fresh) = Batches(archiver, "Checking").Aggregate(
                (0L, 0L), (sum, each) => (sum.Item1 + each.Taken, sum.Item2 + each.New.Count));
            mostNew = Math.Max(mostNew, fresh);
            if (fresh > 0)
            {
                outcome.Change(0, "messages", isNew: false, $"{fresh} new in {archiver.ArchiverId}");
            }

            if (taken < sorter.Count)
            {
                outcome.Note($"{archiver.ArchiverId} leaves out {sorter.Count - taken} messages for their category or level.");
            }
        }

        outcome.Added += mostNew;
        outcome.Unchanged += sorter.Count - mostNew;
    }

    public void Write()
    {
        var written = 0L;
        foreach (var archiver in sorter.Count > 0 ? Archivers : [])
        {
            foreach (var (_, messages) in Batches(archiver, "Writing").Where(each => each.New.Count > 0))
            {
                var request = new XElement(
                    "put", new XAttribute("path", $"{archiver.Path}/%2fserv%2fmess"), messages.Select(each => new XElement(
                    "it",
                    new XAttribute("tm", each.Time / UnixTime.Second),
                    new XAttribute("tmu", each.Time % UnixTime.Second),
                    new XAttribute("cat", each.Category),
                    new XAttribute("lev", each.Level),
                    each.Text)));
                transfer.Station.Control.Execute(request, transfer.Caller);
                written += (string?)request.Attribute("rez") != "2" ? messages.Count : throw new FerruleException(
                    request.Value + (written > 0
                        ? $" {written} messages stay, which importing again will pass over. Apart from those:"
                        : ""));
            }
        }
    }

    public void Dispose() => sorter.Dispose();

    private IEnumerable<(int Taken, List<Message> New)> Batches(MessageArchiver archiver, string stage)
    {
        var filter = new MessageFilter(archiver.GetSetting("CATEG")!, (int)((Value)archiver.GetSetting("LEVEL")!).AsInteger());
        var all = sorter.Sorted().Select(item =>
            new Message(
                item.Sample.Time, item.Sample.Value.ToString()[..item.File], (int)item.Row,
                item.Sample.Value.ToString()[item.File..]));
        foreach (var (index, batch) in all.Where(filter.Matches).Chunk(Batch).Index())
        {
            transfer.Progress(stage, (double)index * Batch, sorter.Count);
            var fresh = batch.ToHashSet();
            for (var from = batch[0].Time; from <= batch[^1].Time;)
            {
                var stored = transfer.Station.Archives.Messages.Read(new(from, batch[^1].Time), filter, archiver.ArchiverId);
                fresh.ExceptWith(stored);
                from = stored.Count < MessageArchive.MaxRead ? long.MaxValue : Math.Max(stored[^1].Time, from + 1);
            }

            yield return (batch.Length, [.. batch.Where(fresh.Contains)]);
        }
    }
}
