using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Ferrule.Forwarding;

/// <summary>
/// The way of samples to a server: live ones gather in memory, go to the spool within a second, and the courier takes them on.
/// Where samples have to be dropped, the first is kept as a bad one, so that the gap shows in the history.
/// </summary>
internal sealed class SampleOutbox : IDisposable
{
    // In samples of 40 bytes; a text counts for as many as its size.
    private const int MostInMemory = 2_000_000;
    private const int WorthWriting = 65_536;
    private const int CharactersInSample = 20;
    private static readonly TimeSpan WritePeriod = TimeSpan.FromSeconds(0.9);

    private readonly Archiver archiver;
    private readonly IValueServer server;
    private readonly Courier courier;
    private readonly long inherited;
    private readonly Lazy<(IReadOnlySet<string>? Names, bool HadBacklog)> stored;
    private readonly ConcurrentDictionary<string, SeriesState> states = new();
    private readonly SampleParcels parcels = new();
    private readonly Lock gathering = new();
    private readonly Lock writing = new();
    private readonly AutoResetEvent hurry = new(false);
    private readonly Thread writer;
    private List<SeriesSample> gathered = [];
    private List<SeriesSample> unwritten = [];
    private int weight;
    private long round = 1;
    private long writtenRound;
    private long lost;
    private (long Seen, long Reported) losses;
    private volatile string? diskTrouble;
    private volatile bool isStopped;

    public SampleOutbox(Archiver archiver, IForwardingSettings settings, IValueServer server)
    {
        this.archiver = archiver;
        this.server = server;
        var reused = new List<StampedSample>();
        Labels = new SeriesLabels(archiver, server);
        courier = new Courier(
            archiver, settings, "values", server, batch => SampleParcels.Deliver(batch, server, reused), Labels);
        inherited = courier.Spool.End;
        stored = new(ListSeries);
        writer = new Thread(KeepWriting) { IsBackground = true, Name = "Spool" };
        writer.Start();
    }

    public SeriesLabels Labels { get; }

    public string Status => $"{diskTrouble ?? courier.Trouble ?? "Running."} {courier.Backlog} Lost samples: {Lost}.";

    public long Lost => Interlocked.Read(ref lost);

    public bool IsHealthy => diskTrouble is null && courier is { Trouble: null, Room: > 0 };

    public Series Open(string name, DataType type) =>
        new ForwardedSeries(this, states.GetOrAdd(name, key => new SeriesState(key)), type);

    /// <summary>If the server cannot tell, a spool that has been used shows that the station has recorded before.</summary>
    public bool HasSeriesOfId(string archiveId, string tagSeries) => stored.Value switch
    {
        ({ } names, var hadBacklog) => !names.Contains(tagSeries) && (hadBacklog || names.Contains(archiveId)),
        _ => inherited > 0,
    };

    public void Append(ReadOnlySpan<SeriesSample> samples)
    {
        lock (gathering)
        {
            var before = weight;
            foreach (ref readonly var each in samples)
            {
                var state = ((ForwardedSeries)each.Series).State;
                var isTimely = TimeRange.All.Contains(each.Sample.Time);
                state.Round = round;
                if (weight < MostInMemory && isTimely)
                {
                    gathered.Add(each.Sample.Value.Type == DataType.Object
                        ? each with { Sample = each.Sample.ConvertTo(DataType.String) }
                        : each);
                    weight += 1 + (each.Sample.Value.Reference is string text ? text.Length / CharactersInSample : 0);
                    state.IsCutInMemory = false;
                    continue;
                }

                Interlocked.Increment(ref lost);
                if (isTimely && !state.IsCutInMemory)
                {
                    gathered.Add(GapAt(each));
                    state.IsCutInMemory = true;
                }
            }

            if (before < WorthWriting && weight >= WorthWriting)
            {
                hurry.Set();
            }
        }
    }

    public void Write(ForwardedSeries series, ReadOnlySpan<Sample> samples)
    {
        var batch = new SeriesSample[samples.Length];
        var horizon = courier.Horizon;
        for (var index = 0; index < batch.Length; index++)
        {
            var sample = samples[index];
            if (!TimeRange.All.Contains(sample.Time) || sample.Time < horizon)
            {
                throw new FerruleException($"Archiver '{archiver.ArchiverId}' does not keep history of that time.");
            }

            if (sample.Value.Reference is string { Length: > SampleParcels.MostTextLength })
            {
                throw new FerruleException($"A text in history has at most {SampleParcels.MostTextLength} characters.");
            }

            batch[index] = new SeriesSample(series, sample);
        }

        Change(series.State, () =>
        {
            var packed = new List<PackedParcel>();
            for (var done = 0; done < batch.Length; done += packed[^1].Records)
            {
                packed.Add(parcels.Pack(batch.AsSpan(done)));
            }

            return packed;
        });
    }

    public void Delete(SeriesState state, TimeRange range) =>
        Change(state, () => [SampleParcels.PackDeletion(state.Name, range)]);

    /// <summary>The server, once it has all that a series has been given.</summary>
    public IValueServer CaughtUp(SeriesState state)
    {
        if (state.Round > Interlocked.Read(ref writtenRound))
        {
            WriteGathered();
        }

        courier.Await(Math.Max(state.Position, inherited));
        return server;
    }

    public void Dispose()
    {
        isStopped = true;
        hurry.Set();
        writer.Join();
        lock (writing)
        {
            Interlocked.Add(ref lost, unwritten.Count + gathered.Count);
            ReportLosses(isFinal: true);
            courier.Dispose();
        }

        hurry.Dispose();
    }

    private static SeriesSample GapAt(in SeriesSample dropped) =>
        dropped with { Sample = Sample.Bad(dropped.Sample.Time, Quality.NoData) };

    private (IReadOnlySet<string>? Names, bool HadBacklog) ListSeries()
    {
        var hadBacklog = courier.Spool.Sent < inherited;
        try
        {
            return (server.ListSeries(), hadBacklog);
        }
        catch (FerruleException error)
        {
            archiver.Log(Severity.Notice, $"The server could not be asked for history of release 1.0. {error.Message}");
            return (null, hadBacklog);
        }
    }

    private void Change(SeriesState state, Func<List<PackedParcel>> pack)
    {
        courier.AwaitRoom();
        lock (writing)
        {
            if (isStopped)
            {
                throw new FerruleException($"Archiver '{archiver.ArchiverId}' is stopped.");
            }

            // Live samples that came before must not overtake the change.
            WriteGathered();
            var packed = pack();
            if (packed.Sum(parcel => (long)parcel.Bytes.Length) > courier.Room)
            {
                throw new FerruleException(
                    $"The spool of archiver '{archiver.ArchiverId}' has no room for this. {courier.Backlog}");
            }

            courier.Send(packed);
            state.Position = courier.Spool.End;
        }
    }

    private void KeepWriting()
    {
        for (var isLast = false; !isLast;)
        {
            hurry.WaitOne(isStopped ? TimeSpan.Zero : WritePeriod);
            isLast = isStopped;
            try
            {
                WriteGathered();
                diskTrouble = null;
            }
            catch (Exception error)
            {
                var text = $"Samples wait in memory, as the spool cannot be written: {error.Message}";
                if (Interlocked.Exchange(ref diskTrouble, text) is null)
                {
                    archiver.Log(Severity.Error, text);
                }
            }

            ReportLosses(isFinal: false);
        }
    }

    private void WriteGathered()
    {
        lock (writing)
        {
            // Left by a failure of the disk.
            WriteUnwritten();
            lock (gathering)
            {
                (gathered, unwritten, weight) = (unwritten, gathered, 0);
                round++;
            }

            WriteUnwritten();
            Interlocked.Exchange(ref writtenRound, round - 1);
        }
    }

    private void WriteUnwritten()
    {
        var samples = CollectionsMarshal.AsSpan(unwritten);
        var packed = new List<PackedParcel>();
        var kept = 0;
        for (var room = courier.Room; kept < samples.Length && room > 0; kept += packed[^1].Records)
        {
            packed.Add(parcels.Pack(samples[kept..]));
            room -= packed[^1].Bytes.Length;
        }

        // The marks go beyond the limit, by one sample a series.
        var marked = new HashSet<SeriesState>();
        var resumed = kept < samples.Length ? unwritten.Take(kept).Select(StateOf).ToHashSet() : [];
        SeriesSample[] marks = [.. unwritten.Skip(kept)
            .Where(each => (!StateOf(each).IsCutOnDisk || resumed.Contains(StateOf(each))) && marked.Add(StateOf(each)))
            .Select(each => GapAt(each))];
        for (var done = 0; done < marks.Length; done += packed[^1].Records)
        {
            packed.Add(parcels.Pack(marks.AsSpan(done)));
        }

        courier.Send(packed);
        var end = courier.Spool.End;
        for (var index = 0; index < samples.Length; index++)
        {
            var state = StateOf(samples[index]);
            (state.Position, state.IsCutOnDisk) = (end, index >= kept);
        }

        Interlocked.Add(ref lost, samples.Length - kept);
        unwritten.Clear();
        unwritten.Capacity = Math.Min(unwritten.Capacity, 4 * WorthWriting);

        static SeriesState StateOf(SeriesSample sample) => ((ForwardedSeries)sample.Series).State;
    }

    /// <summary>Tells when losses begin, and how many there were once there is room again.</summary>
    private void ReportLosses(bool isFinal)
    {
        var (now, (seen, reported)) = (Interlocked.Read(ref lost), losses);
        if (now > seen && seen == reported && !isFinal)
        {
            var cause = courier.Room <= 0
                ? "the spool is full"
                : "they cannot be written to the spool in time, or their times are impossible";
            archiver.Log(Severity.Critical, $"Samples are being lost: {cause}. {courier.Backlog}");
        }
        else if (now > reported && (isFinal || (now == seen && courier.Room > 0)))
        {
            archiver.ReportLoss($"{now - reported} samples were lost.");
            reported = now;
        }

        losses = (now, reported);
    }
}
