using System.Text;

namespace Ferrule.Forwarding;

/// <summary>A message archiver whose store is a server. It starts and records whether or not that can be reached.</summary>
public abstract class ForwardingMessageArchiver : MessageArchiver, IForwardingSettings
{
    private const int ParcelBytes = 1 << 20;

    private readonly long origin = Random.Shared.NextInt64();
    private Delivery? delivery;

    /// <inheritdoc/>
    public override string Status =>
        delivery?.Courier is { } courier ? $"{base.Status} {courier.Backlog} {courier.Trouble}".Trim() : base.Status;

    /// <inheritdoc/>
    public override bool IsHealthy => base.IsHealthy && delivery?.Courier.Trouble is null;

    /// <summary>For how many days history is kept. 0 keeps all.</summary>
    [Setting("Size", "Days to keep", Place = SettingPlace.Option, Field = "/prm/add/sz", Min = 0, Max = 36_500, Live = true,
        Help = IForwardingSettings.DaysHelp)]
    public double KeptDays { get; set; }

    /// <summary>How much may wait on disk. Beyond it, new records are lost and counted.</summary>
    [Setting("SpoolSize", "Size of the spool, MB", Place = SettingPlace.Option, Field = "/prm/add/spoolSz", Min = 0.01, Max = 1e7,
        Live = true, Help = IForwardingSettings.SizeHelp)]
    public double SpoolMegabytes { get; set; } = 256;

    /// <summary>The folder in which the archiver's own is made.</summary>
    [Setting("SpoolDir", "Folder of the spool", Place = SettingPlace.Option, Field = "/prm/add/spoolDir",
        Help = IForwardingSettings.FolderHelp)]
    public string SpoolFolder { get; set; } = IForwardingSettings.UsualFolder;

    private Delivery Running => delivery ?? throw new FerruleException("The archiver is stopped.");

    /// <summary>Makes the server's client, without connecting.</summary>
    protected abstract IMessageServer CreateServer();

    /// <summary>Adds messages to the spool. The kernel keeps what is refused, and counts what it has to drop.</summary>
    protected override void Write(IReadOnlyList<Message> messages)
    {
        var courier = Running.Courier;
        if (courier.Room <= 0)
        {
            throw new FerruleException($"The spool of archiver '{ArchiverId}' is full, and messages wait in memory.");
        }

        var parcels = new List<PackedParcel>();
        for (var done = 0; done < messages.Count; done += parcels[^1].Records)
        {
            parcels.Add(Pack(messages, done));
        }

        courier.Send(parcels);
    }

    /// <inheritdoc/>
    protected override IEnumerable<Message> Read(TimeRange range)
    {
        var server = CaughtUp();
        var rest = new TimeRange(Math.Max(range.From, 0), Math.Min(range.To, UnixTime.Max));
        var skip = 0;
        while (rest.From <= rest.To && server.ReadPage(rest, skip) is [.., var last] page)
        {
            foreach (var message in page)
            {
                yield return message;
            }

            skip = (last.Time == rest.From ? skip : 0) + page.Count(message => message.Time == last.Time);
            rest = rest with { From = last.Time };
        }
    }

    /// <inheritdoc/>
    protected override TimeRange? GetRange() => CaughtUp().GetRange();

    /// <inheritdoc/>
    protected override void OnEnable()
    {
        var server = CreateServer();
        delivery =
            new(new Courier(this, this, "messages", server, parcels => server.Write([.. parcels.SelectMany(Unpack)])), server);
    }

    /// <inheritdoc/>
    protected override void OnDisable() => Interlocked.Exchange(ref delivery, null)?.Courier.Dispose();

    /// <inheritdoc/>
    protected override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/prm/add", "Storage");
    }

    private static IEnumerable<StampedMessage> Unpack(Parcel parcel)
    {
        using var reader = new BinaryReader(new MemoryStream(parcel.Content), Encoding.UTF8);
        var from = reader.ReadInt64();
        for (var stamp = parcel.Stamp; reader.BaseStream.Position < parcel.Content.Length; stamp++)
        {
            yield return new(
                new Message(reader.ReadInt64(), reader.ReadString(), reader.ReadInt32(), reader.ReadString()), stamp, from);
        }
    }

    private PackedParcel Pack(IReadOnlyList<Message> messages, int first)
    {
        using var content = new MemoryStream();
        using var writer = new BinaryWriter(content, Encoding.UTF8);
        writer.Write(origin);
        var next = first;
        for (; next < messages.Count && content.Length < ParcelBytes; next++)
        {
            writer.Write(Math.Clamp(messages[next].Time, 0, UnixTime.Max));
            writer.Write(Cut(messages[next].Category));
            writer.Write(messages[next].Level);
            writer.Write(Cut(messages[next].Text));
        }

        return new PackedParcel(content.ToArray(), next - first);

        static string Cut(string text) =>
            text.Length > SampleParcels.MostTextLength ? $"{text[..SampleParcels.MostTextLength]}…" : text;
    }

    private IMessageServer CaughtUp()
    {
        var (courier, server) = Running;
        courier.Await(courier.Spool.End);
        return server;
    }

    private sealed record Delivery(Courier Courier, IMessageServer Server);
}
