namespace Ferrule.Kernel;

/// <summary>What input and output transports share: an address, counters and a traffic log.</summary>
public abstract class Transport : NamedNode
{
    private const int UsualLogEntries = 100;
    private const int MaxLogEntries = 10_000;
    private const int MaxLoggedBytes = 1024;

    private readonly Queue<Traffic> log = new();
    private long bytesReceived;
    private long bytesSent;
    private long droppedDatagrams;
    private int logLength;

    private protected Transport()
    {
    }

    /// <inheritdoc/>
    [Setting("DESCRIPT", "Description", Multiline = true, Translatable = true, Live = true)]
    public override string Description { get; set; } = "";

    /// <summary>Where the transport listens or connects, in the module's syntax.</summary>
    [Setting("ADDR", "Address")]
    public virtual string Address { get; set; } = "";

    /// <summary>The transport's address within the station: <c>Module.id</c>.</summary>
    public string TransportId => $"{Parent!.Id}.{Id}";

    /// <summary>How many bytes have come in since the station started.</summary>
    public long BytesReceived => Interlocked.Read(ref bytesReceived);

    /// <summary>How many bytes have gone out since the station started.</summary>
    public long BytesSent => Interlocked.Read(ref bytesSent);

    /// <summary>How many datagrams have been dropped since the station started, because nobody took them in time.</summary>
    public long DroppedDatagrams => Interlocked.Read(ref droppedDatagrams);

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsStarting;

    /// <summary>The counters, for a status.</summary>
    private protected string TrafficSummary =>
        $"Received {BytesReceived} bytes, sent {BytesSent}."
        + (DroppedDatagrams == 0 ? "" : $" Dropped datagrams: {DroppedDatagrams}.");

    [Setting("START", "Start with the station", Live = true)]
    private bool WantsStarting { get; set; }

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Area("/log", "Traffic");
        page.Add(Field.Of("/log/on", "Log the traffic", () => logLength > 0, on => SetLogLength(on ? UsualLogEntries : 0)) with
        {
            Private = true,
        });
        page.Add(Field.Of("/log/logLen", "Entries to keep", () => logLength, SetLogLength) with
        {
            Private = true,
            Help = "0 turns the log off. It is kept in memory only, and never holds the content of logins.",
        });
        page.Add(new TableField<Traffic>("/log/log", "Latest traffic", LatestTraffic) { Private = true }
            .Column(
                "tm", "Time", entry => UnixTime.ToMoment(entry.Time).ToString("HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture))
            .Column("dir", "Direction", entry => entry.IsSent ? "sent" : "received")
            .Column("size", "Bytes", entry => entry.Size)
            .Column("hex", "Data", entry => BitConverter.ToString(entry.Data).Replace('-', ' '), adjust: AsDump)
            .Column("text", "Text", entry => string.Concat(entry.Data.Select(Printable)), adjust: AsDump));

        static char Printable(byte code) => code is >= 32 and < 127 ? (char)code : '.';
        static Field AsDump(Field column) => column with { Multiline = true };
    }

    /// <summary>Counts a datagram that has to be dropped, and warns of it ever more rarely. A channel counts its own.</summary>
    protected internal void CountDroppedDatagram()
    {
        var dropped = Interlocked.Increment(ref droppedDatagrams);
        if (long.IsPow2(dropped))
        {
            Log(Severity.Warning, $"Datagrams come faster than they are taken. Dropped so far: {dropped}.");
        }
    }

    internal void Count(ReadOnlySpan<byte> data, bool isSent, bool isConfidential)
    {
        Interlocked.Add(ref isSent ? ref bytesSent : ref bytesReceived, data.Length);
        if (logLength > 0)
        {
            var kept = isConfidential ? [] : data[..Math.Min(data.Length, MaxLoggedBytes)].ToArray();
            lock (log)
            {
                log.Enqueue(new Traffic(Station.Clock.Now(), isSent, data.Length, kept));
                Trim();
            }
        }
    }

    private void SetLogLength(int length)
    {
        lock (log)
        {
            logLength = Math.Clamp(length, 0, MaxLogEntries);
            Trim();
        }
    }

    private void Trim()
    {
        while (log.Count > logLength)
        {
            log.Dequeue();
        }
    }

    private Traffic[] LatestTraffic()
    {
        lock (log)
        {
            return [.. log.Reverse()];
        }
    }

    private sealed record Traffic(long Time, bool IsSent, int Size, byte[] Data);
}
