namespace Ferrule.Kernel;

/// <summary>Fetches from another station the history that this one lacks: values after each break, messages all along.</summary>
internal sealed class Catchup(Station station, Peer peer) : IDisposable
{
    private const string Lane = "history";

    /// <summary>By then the live samples flow, and the other station has stored those before them.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource ending = new();
    private readonly Dictionary<string, long> messagesFetchedAt = [];
    private readonly BackgroundWork fetching = new(error => station.LogFailure("History cannot be fetched", error));
    private long brokenAt;
    private long? valuesFetchedAt;
    private volatile string? failure;

    public string Status => failure ?? (Volatile.Read(ref brokenAt) != 0 ? "Fetching history." : "In step.");

    public void NoteBreak() => Volatile.Write(ref brokenAt, station.Clock.GetTimestamp());

    public void RunIfDue() => fetching.TryStart(Run);

    public void Dispose() => ending.Cancel();

    private static long Hours(double hours) => UnixTime.FromSeconds(hours * 3600);

    /// <summary>
    /// Later periods are left to the live samples. The other station's value for one may be unfinished, and could replace ours.
    /// </summary>
    private static long EndOfFinishedPeriods(Recording recording, long now) =>
        recording.Slot(now - UnixTime.FromSeconds(Settling.TotalSeconds)) - 1;

    private void Run()
    {
        try
        {
            if (Volatile.Read(ref brokenAt) is not 0 and var since && station.Clock.GetElapsedTime(since) >= Settling)
            {
                FetchValues();
                Interlocked.CompareExchange(ref brokenAt, 0, since);
            }

            foreach (var archiver in station.Archives.MessageArchivers.Where(
                each => each is { IsEnabled: true, IsRedundant: true }))
            {
                FetchMessages(archiver);
            }

            failure = null;
        }
        catch (Exception error) when (!ending.IsCancellationRequested)
        {
            station.LogIfUnexpected(error);
            if (Interlocked.Exchange(ref failure, error.Message) is null && error is not IOException)
            {
                station.Log(Severity.Error, $"History cannot be fetched from station {peer.Id}: {error.Message}");
            }
        }
        catch (Exception)
        {
            // The station is stopping, and its archivers with it.
        }
    }

    private void FetchValues()
    {
        // An overlap, because the other station may itself have been filled in meanwhile.
        var now = station.Clock.Now();
        var from = Math.Max(now - Hours(station.Peers.Acquisition.CatchupHours), (valuesFetchedAt ?? 0) - Hours(1));
        var tags = station.Peers.Redundant.SelectMany(each => each.AllParameters).SelectMany(each => each.Tags);
        var fillers = tags.Select(station.Archives.FindArchive).OfType<ValueArchive>()
            .SelectMany(archive => archive.ForHistory("").Where(each => each.Archiver is not null)
                .Select(recording => (Filler: new GapFiller(archive, recording), To: EndOfFinishedPeriods(recording, now))));
        foreach (var group in fillers.Chunk(FarRequests.AtOnce))
        {
            ending.Token.ThrowIfCancellationRequested();
            var open = group.Where(each => each.To >= from && each.Filler.FindGaps(new TimeRange(Math.Max(0, from), each.To)))
                .Select(each => each.Filler).ToList();
            while (open.Count > 0)
            {
                var replies = FarRequests.SendAll(peer.Lane(Lane), open.Select(each => each.NextRequest()), ending.Token);
                open = [.. open.Where((filler, index) => filler.Take(replies[index]))];
            }
        }

        valuesFetchedAt = now;
    }

    private void FetchMessages(MessageArchiver archiver)
    {
        // Messages reach an archiver a little after their time, so the last seconds are asked for again.
        const long overlap = 10 * UnixTime.Second;
        var now = station.Clock.Now();
        var horizon = now - Hours(station.Peers.Acquisition.CatchupHours + station.Peers.Archives.OverlapHours);
        var from = Math.Max(horizon, messagesFetchedAt.GetValueOrDefault(archiver.ArchiverId) - overlap) / UnixTime.Second;
        for (var isCut = true; isCut;)
        {
            var request =
                new XElement("get", new XAttribute("path", $"{archiver.Path}/%2fserv%2fmess"), new XAttribute("bTm", from));
            var reply = peer.Ask(Lane, request, ending.Token);
            archiver.AddMissing(MessageServices.Parse(reply, MessageServices.ArchiverForm));
            isCut = (string?)reply.Attribute("rez") == "1";
            from = Math.Max(from + 1, Request.Number(reply, "tm"));
        }

        messagesFetchedAt[archiver.ArchiverId] = now;
    }
}
