namespace Ferrule.Kernel;

/// <summary>The changes of configuration that another station has yet to repeat. They wait in memory, in order.</summary>
internal sealed class ChangeQueue(Station station, Peer peer) : IDisposable
{
    private const int MaxWaiting = 10_000;

    private readonly Queue<XElement> waiting = [];
    private readonly CancellationTokenSource ending = new();
    private readonly BackgroundWork sending = new(error => station.LogFailure($"Changes cannot be sent to {peer.Id}", error));

    public bool IsEmpty => waiting.Count == 0;

    public string Status => waiting.Count == 0 ? "" : $"Changes waiting: {waiting.Count}.";

    public void Add(XElement change)
    {
        lock (waiting)
        {
            if (waiting.Count >= MaxWaiting)
            {
                Report(change, $"{MaxWaiting} changes are waiting already.");
                return;
            }

            waiting.Enqueue(change);
        }

        SendSoon();
    }

    public void SendSoon()
    {
        if (waiting.Count > 0 && peer.Report is not null)
        {
            sending.TryStart(SendAll);
        }
    }

    public void Dispose()
    {
        ending.Cancel();
        if (Next() is { } first)
        {
            Report(first, $"It is dropped, with {waiting.Count - 1} more that were waiting.");
        }
    }

    private XElement? Next()
    {
        lock (waiting)
        {
            return waiting.TryPeek(out var next) ? next : null;
        }
    }

    private void SendAll()
    {
        try
        {
            while (Next() is { } change)
            {
                Send(change);
                lock (waiting)
                {
                    waiting.Dequeue();
                }
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // The change stays at the head of the queue until the station answers again.
        }
    }

    private void Send(XElement change)
    {
        try
        {
            peer.Ask("changes", new XElement(change), ending.Token);
        }
        catch (FerruleException error)
        {
            Report(change, error.Message);
        }
    }

    private void Report(XElement change, string why) => station.Messages.Post(new Message(
        station.Clock.Now(),
        $"/redundancy/{peer.Id}/changes/",
        -(int)Severity.Error,
        $"The projects differ: {peer.Id} has not repeated '{change.Name}' of {change.Attribute("path")?.Value}. {why}"));
}
