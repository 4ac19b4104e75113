using Ferrule.Forwarding;

namespace Ferrule.Modules.Mqtt;

/// <summary>What is to be published. It is on disk until the broker has acknowledged it, so it outlasts a restart.</summary>
internal sealed class PublishBuffer : IDisposable
{
    private const byte Version = 1;
    private const int MessagesInParcel = 200;
    private const int ParcelBytes = 1 << 20;

    private readonly BrokerController controller;
    private readonly Spool spool;
    private readonly SemaphoreSlim added = new(0, 1);

    /// <summary>What has been read from the spool and not confirmed. It outlasts a connection.</summary>
    private Queue<OutgoingMessage> unconfirmed = [];
    private long positionAfterUnconfirmed;
    private long published;
    private bool isFull;

    public PublishBuffer(BrokerController controller, string folder)
    {
        this.controller = controller;
        Losses = new LossAlarm(controller);
        try
        {
            spool = new Spool(folder, text => controller.Log(Severity.Error, text));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FerruleException($"The folder '{folder}' cannot be used: {error.Message}", error);
        }
    }

    public LossAlarm Losses { get; }

    public string Status => $"Published: {published}, lost: {Losses.Count}. Waiting on disk: {spool.Waiting} bytes.";

    /// <summary>Stores the changes of the publications' tags. It blocks.</summary>
    public void Add(Publication[] publications)
    {
        var hasRoom = spool.Waiting < controller.BufferMegabytes * (1 << 20);
        if (isFull && hasRoom)
        {
            // Or a change that was lost would leave a wrong value retained until the next.
            Array.ForEach(publications, each => each.PublishAllAgain());
        }

        List<OutgoingMessage> messages = [.. publications.SelectMany(each => each.TakeChanges())];
        if (hasRoom)
        {
            isFull = !TryStore(messages);
        }
        else
        {
            isFull = true;
            Losses.Add(messages.Count, "The buffer is full.");
        }

        if (!isFull)
        {
            Losses.ClearAfter(TimeSpan.FromMinutes(1));
        }

        if (added.CurrentCount == 0)
        {
            added.Release();
        }
    }

    /// <summary>Ends at the next poll, or at once if something is waiting.</summary>
    public Task WaitAsync(CancellationToken cancellation) =>
        spool.Waiting > 0 ? Task.CompletedTask : added.WaitAsync(cancellation);

    /// <summary>Sends some of the oldest messages, and forgets those that the broker has taken or refused.</summary>
    public async Task SendAsync(MessageSender sender, CancellationToken cancellation)
    {
        if (spool.Waiting == 0)
        {
            return;
        }

        if (unconfirmed.Count == 0)
        {
            var (parcels, next) = await Workers.RunAsync(() => spool.Peek(MessagesInParcel));
            unconfirmed = new Queue<OutgoingMessage>(parcels.SelectMany(Unpack));
            positionAfterUnconfirmed = next;
        }

        while (unconfirmed.Count > 0)
        {
            await sender.SendWaitingAsync([.. unconfirmed], Confirm, cancellation);
        }

        await Workers.RunAsync(() => spool.Advance(positionAfterUnconfirmed));
    }

    public void Dispose()
    {
        Losses.ClearAfter(TimeSpan.Zero);
        spool.Dispose();
    }

    private static IEnumerable<OutgoingMessage> Unpack(Parcel parcel)
    {
        using var reader = new BinaryReader(new MemoryStream(parcel.Content));
        if (reader.ReadByte() != Version)
        {
            throw new FerruleException("The buffer was written by a newer Ferrule.");
        }

        while (reader.BaseStream.Position < parcel.Content.Length)
        {
            var topic = reader.ReadString();
            var content = reader.ReadBytes(reader.Read7BitEncodedInt());
            yield return new OutgoingMessage(topic, content, isRetained: reader.ReadBoolean());
        }
    }

    private static List<PackedParcel> Pack(List<OutgoingMessage> messages)
    {
        var parcels = new List<PackedParcel>();
        for (var next = 0; next < messages.Count;)
        {
            using var content = new MemoryStream();
            using var writer = new BinaryWriter(content);
            var first = next;
            writer.Write(Version);
            for (; next < messages.Count && next - first < MessagesInParcel && content.Length < ParcelBytes; next++)
            {
                writer.Write(messages[next].Topic);
                writer.Write7BitEncodedInt(messages[next].Content.Length);
                writer.Write(messages[next].Content);
                writer.Write(messages[next].IsRetained);
            }

            parcels.Add(new PackedParcel(content.ToArray(), next - first));
        }

        return parcels;
    }

    private bool TryStore(List<OutgoingMessage> messages)
    {
        Losses.Add(messages.RemoveAll(message => message.Content.Length > Payload.MaxBytes), "A value is larger than 1 MiB.");
        try
        {
            spool.Add(Pack(messages));
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Losses.Add(messages.Count, error.Message);
            return false;
        }
    }

    private void Confirm(SendResult result)
    {
        unconfirmed.Dequeue();
        if (result.Refusal is { } why)
        {
            Losses.Add(1, why);
        }
        else
        {
            published++;
        }
    }
}
