namespace Ferrule.Forwarding;

/// <summary>A sample on its way to a server. Of two for one time, the one with the higher stamp stands.</summary>
public readonly record struct StampedSample(string Series, Sample Sample, long Stamp);

/// <summary>A message on its way to a server. Its stamp and origin tell it from every other, however alike.</summary>
public readonly record struct StampedMessage(Message Message, long Stamp, long Origin);

/// <summary>
/// Where a spool is delivered. Changes come from one thread, in order, and are durable on return. After a failure or a crash the
/// last ones come again, which must leave no trace. Reads come from any thread. Disposing ends calls that are under way.
/// </summary>
public interface IHistoryServer : IDisposable
{
    /// <summary>Removes some of what is older than a time. Returns true if it is to be called again for the rest.</summary>
    bool Expire(long horizon);
}

/// <summary>The store of a <see cref="ForwardingValueArchiver"/>.</summary>
public interface IValueServer : IHistoryServer
{
    /// <summary>Stores samples. Reals are finite, and an object has become its text.</summary>
    void Write(List<StampedSample> samples);

    /// <summary>Removes the samples of a range whose stamps are lower than the given one.</summary>
    void Delete(string series, TimeRange range, long stamp);

    /// <summary>The times of a series' first and last samples, or null if it has none.</summary>
    TimeRange? GetRange(string series);

    /// <summary>Reads as <see cref="Series.Scan"/> does, giving the samples in the wanted type.</summary>
    void Scan(string series, DataType type, TimeRange range, bool newestFirst, ISampleReader reader);

    /// <summary>Notes the address of the tag that each of some series belongs to, for other programs' queries.</summary>
    void Label(IReadOnlyDictionary<string, string> tagsBySeries)
    {
    }

    /// <summary>The names of the stored series; null if the server cannot list them. Only a station's first start asks.</summary>
    IReadOnlySet<string>? ListSeries() => null;
}

/// <summary>The store of a <see cref="ForwardingMessageArchiver"/>.</summary>
public interface IMessageServer : IHistoryServer
{
    /// <summary>Stores messages. One whose stamp and origin are there already is a repeat.</summary>
    void Write(List<StampedMessage> messages);

    /// <summary>The times of the first and last messages, or null if there are none.</summary>
    TimeRange? GetRange();

    /// <summary>The first messages of a range after skipping some, in order of time, stamp and origin; none at the end.</summary>
    List<Message> ReadPage(TimeRange range, int skip);
}
