namespace Ferrule.Modules.Forwarding;

/// <summary>A sample on its way to a server. Of two for one time, the one with the higher stamp stands.</summary>
internal readonly record struct StampedSample(string Series, Sample Sample, long Stamp);

/// <summary>A message on its way to a server. Its stamp and origin tell it from every other, however alike.</summary>
internal readonly record struct StampedMessage(Message Message, long Stamp, long Origin);

/// <summary>
/// Where a spool is delivered. Changes come from one thread, in order, and are durable on return. After a failure or a crash the
/// last ones come again, which must leave no trace. Reads come from any thread. Disposing ends calls that are under way.
/// </summary>
internal interface IHistoryServer : IDisposable
{
    /// <summary>Removes some of what is older than a time. Returns true if it is to be called again for the rest.</summary>
    bool Expire(long horizon);
}

internal interface IValueServer : IHistoryServer
{
    /// <summary>Stores samples. Reals are finite, and an object has become its text.</summary>
    void Write(List<StampedSample> samples);

    void Delete(string series, TimeRange range, long stamp);

    TimeRange? GetRange(string series);

    /// <summary>Reads as <see cref="Series.Scan"/> does, giving the samples in the wanted type.</summary>
    void Scan(string series, DataType type, TimeRange range, bool newestFirst, ISampleReader reader);
}

internal interface IMessageServer : IHistoryServer
{
    void Write(List<StampedMessage> messages);

    TimeRange? GetRange();

    /// <summary>The first messages of a range after skipping some, in order of time, stamp and origin; none at the end.</summary>
    List<Message> ReadPage(TimeRange range, int skip);
}
