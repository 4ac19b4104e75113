using System.Threading.Channels;

namespace Ferrule.Kernel;

/// <summary>The changes of alarms, in order, for one reader. When it is full the oldest are dropped and counted.</summary>
public sealed class AlarmFeed : IDisposable
{
    private readonly Channel<AlarmChange> channel;
    private readonly AlarmFilter? filter;
    private readonly Action<AlarmFeed> closed;
    private long lost;

    internal AlarmFeed(AlarmFilter? filter, int capacity, Action<AlarmFeed> closed)
    {
        this.filter = filter;
        this.closed = closed;
        var options = new BoundedChannelOptions(capacity) { FullMode = BoundedChannelFullMode.DropOldest };
        channel = Channel.CreateBounded<AlarmChange>(options, _ => Interlocked.Increment(ref lost));
    }

    /// <summary>The changes. They end when the feed is disposed or the station stops.</summary>
    public ChannelReader<AlarmChange> Changes => channel.Reader;

    /// <summary>How many have been dropped. A reader that keeps a list reads it anew when this has grown.</summary>
    public long Lost => Interlocked.Read(ref lost);

    /// <inheritdoc/>
    public void Dispose()
    {
        closed(this);
        channel.Writer.TryComplete();
    }

    internal void Offer(AlarmChange change)
    {
        if (filter?.Matches(change.Alarm) != false)
        {
            channel.Writer.TryWrite(change);
        }
    }
}
