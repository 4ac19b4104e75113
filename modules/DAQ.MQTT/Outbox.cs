using Ferrule.Forwarding;

namespace Ferrule.Modules.Mqtt;

/// <summary>What is to be published. It is on disk until the broker has acknowledged it, so it outlasts a restart.</summary>
internal sealed class Outbox : IDisposable
{
    private const byte Version = 1;
    private const int LettersInParcel = 200;
    private const int ParcelBytes = 1 << 20;
    private const string AlarmId = "@lost";

    private readonly BrokerController controller;
    private readonly Spool spool;
    private readonly SemaphoreSlim added = new(0, 1);
    private long published;
    private long lost;
    private long lostWhenClear;
    private long lastLoss;
    private bool hasAlarm;
    private bool isFull;

    public Outbox(BrokerController controller)
    {
        this.controller = controller;
        var folder = controller.Station.ResolvePath($"ARCHIVES/spool/{Uri.EscapeDataString(controller.Address)}");
        try
        {
            spool = new Spool(folder, text => controller.Log(Severity.Error, text));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"The folder '{folder}' cannot be used: {error.Message}", error);
        }
    }

    public string Status => $"Published: {published}, lost: {lost}. Waiting on disk: {spool.Waiting} bytes.";

    /// <summary>Stores the changes of the publications' tags. It blocks.</summary>
    public void Add(Publication[] publications)
    {
        Array.ForEach(publications, each => each.FindMissing());
        var hasRoom = spool.Waiting < controller.BufferMegabytes * (1 << 20);
        if (isFull && hasRoom)
        {
            // Or a change that was lost would leave a wrong value retained until the next.
            Array.ForEach(publications, each => each.BeginAnew());
        }

        List<Letter> letters = [.. publications.SelectMany(each => each.TakeChanges())];
        isFull = !hasRoom;
        try
        {
            spool.Add(hasRoom ? Pack(letters) : []);
            Lose(hasRoom ? 0 : letters.Count, "The buffer is full.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            isFull = true;
            Lose(letters.Count, error.Message);
        }

        ClearAlarmAfter(TimeSpan.FromMinutes(1));
        if (added.CurrentCount == 0)
        {
            added.Release();
        }
    }

    /// <summary>Ends at the next poll, or at once if something is waiting.</summary>
    public Task WaitAsync(CancellationToken cancellation) =>
        spool.Waiting > 0 ? Task.CompletedTask : added.WaitAsync(cancellation);

    /// <summary>Hands the oldest letters to a sender, and forgets them unless it throws.</summary>
    public async Task SendAsync(Func<List<Letter>, Task<int>> send)
    {
        if (spool.Waiting > 0)
        {
            var (parcels, next) = await Workers.RunAsync(() => spool.Peek(LettersInParcel));
            published += await send([.. parcels.SelectMany(Unpack)]);
            await Workers.RunAsync(() => spool.Advance(next));
        }
    }

    public void Lose(int count, string why)
    {
        lock (spool)
        {
            lost += count;
            lastLoss = count > 0 ? controller.Station.Clock.GetTimestamp() : lastLoss;
            if (count > 0 && !hasAlarm)
            {
                hasAlarm = true;
                controller.SetAlarm($"{controller.Title}: values are not being published. {why}", -(int)Severity.Error, AlarmId);
            }
        }
    }

    public void Dispose()
    {
        isFull = false;
        ClearAlarmAfter(TimeSpan.Zero);
        spool.Dispose();
    }

    private static IEnumerable<Letter> Unpack(Parcel parcel)
    {
        using var reader = new BinaryReader(new MemoryStream(parcel.Content));
        if (reader.ReadByte() != Version)
        {
            throw new FerruleException("The buffer was written by a newer Ferrule.");
        }

        while (reader.BaseStream.Position < parcel.Content.Length)
        {
            yield return new Letter(reader.ReadString(), reader.ReadBytes(reader.Read7BitEncodedInt()), reader.ReadBoolean());
        }
    }

    private List<PackedParcel> Pack(List<Letter> letters)
    {
        Lose(letters.RemoveAll(letter => letter.Content.Length > Payload.MaxBytes), "A value is larger than 1 MiB.");
        var parcels = new List<PackedParcel>();
        for (var next = 0; next < letters.Count;)
        {
            using var content = new MemoryStream();
            using var writer = new BinaryWriter(content);
            var first = next;
            writer.Write(Version);
            for (; next < letters.Count && next - first < LettersInParcel && content.Length < ParcelBytes; next++)
            {
                writer.Write(letters[next].Topic);
                writer.Write7BitEncodedInt(letters[next].Content.Length);
                writer.Write(letters[next].Content);
                writer.Write(letters[next].IsRetained);
            }

            parcels.Add(new PackedParcel(content.ToArray(), next - first));
        }

        return parcels;
    }

    private void ClearAlarmAfter(TimeSpan quiet)
    {
        lock (spool)
        {
            if (hasAlarm && !isFull && controller.Station.Clock.GetElapsedTime(lastLoss) >= quiet)
            {
                controller.SetAlarm(
                    $"{controller.Title}: {lost - lostWhenClear} values were lost.", (int)Severity.Notice, AlarmId);
                (hasAlarm, lostWhenClear) = (false, lost);
            }
        }
    }
}
