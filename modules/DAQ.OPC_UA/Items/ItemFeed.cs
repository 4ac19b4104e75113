namespace Ferrule.Modules.OpcUa;

/// <summary>Brings one item's values to its tag, for as long as the item is monitored.</summary>
internal sealed class ItemFeed(ItemGroup group, RemoteItem item, ItemSource source, UaClient client, ServerTypes types)
{
    private DataValue? last;
    private (Quality Quality, string Text)? cause;

    public RemoteItem Item => item;

    public ItemSource Source => source;

    public UaClient Client => client;

    /// <summary>The type of the latest value, in which a variable is written if its own is open or outdated.</summary>
    public BuiltIn ValueType { get; private set; }

    /// <summary>When the first notification came.</summary>
    public long? FirstArrival { get; private set; }

    /// <summary>Whether the kernel has refused the latest value's time, so that history cannot be believed either.</summary>
    public bool HasWrongClock { get; private set; }

    /// <summary>The source's time of the latest value.</summary>
    public long? LatestTime { get; private set; }

    /// <summary>Whether the item is no longer monitored through this feed.</summary>
    public bool HasEnded { get; private set; }

    public void End()
    {
        HasEnded = true;
        item.Feed = null;
    }

    /// <summary>The item's part of a variable's value. This may replace the tag, so it is called outside any batch.</summary>
    public Reading Read(PartReader whole)
    {
        try
        {
            var value = whole.Read(source.Part);
            FollowType(value);
            return new Reading(value);
        }
        catch (PartException error)
        {
            FollowType(default);
            return new Reading(default, error);
        }
    }

    /// <summary>A value of the server's history; a bad one if it lacks the item's part.</summary>
    public Sample ReadPast(in DataValue value)
    {
        try
        {
            return new PartReader(value, source.Variable.Shape, types).Read(source.Part).ToSample(0);
        }
        catch (PartException error)
        {
            return Sample.Bad(value.ToSample(0).Time, error.Quality);
        }
    }

    public void Publish(in Batch batch, in Reading reading)
    {
        if (item.Tag is not { } tag || HasEnded)
        {
            return;
        }

        if (reading.Failure is { } failure)
        {
            last = null;
            cause = (failure.Quality, failure.Message);
            return;
        }

        var value = reading.Value;
        if (!source.Part.IsWhole && !IsNews(value))
        {
            return;
        }

        last = value;
        var sample = value.ToSample(batch.Time);
        LatestTime = sample.Time;
        if (sample.HasValue)
        {
            cause = null;
            batch.SetCurrent(tag, sample);
            HasWrongClock = tag.Read().Time != sample.Time;
        }
        else
        {
            cause = (sample.Quality, value.Status.IsBad() ? $"{value.Status.Name()}." : "The server gives no value.");

            // Many servers leave the time of the last good value on a bad one.
            if (sample.Time > tag.Read().Time)
            {
                batch.SetCurrent(tag, sample);
            }
        }
    }

    /// <summary>Says why the tag has no value. That is dated now, so it comes after all the values of a message.</summary>
    public void EndMessage(in Batch batch)
    {
        FirstArrival ??= batch.Time;
        if (cause is { } known && item.Tag is { } tag && !HasEnded)
        {
            batch.SetBad(tag, known.Quality, known.Text);
        }

        cause = null;
    }

    /// <summary>The server reports the whole value when any part changes, and cannot apply a deadband to a part.</summary>
    private bool IsNews(in DataValue value)
    {
        if (last is not { } before || Samples.ToQuality(before.Status) != Samples.ToQuality(value.Status)
            || Samples.LimitOf(before.Status) != Samples.LimitOf(value.Status))
        {
            return true;
        }

        if (group.AbsoluteDeadband > 0 && value.Value.IsNumber && before.Value.IsNumber)
        {
            return !(value.Value.DistanceTo(before.Value) <= group.AbsoluteDeadband);
        }

        return !value.Value.SameAs(before.Value);
    }

    /// <summary>Where the data type is open, the first value gives the tag its type. An integer can become a real.</summary>
    private void FollowType(in DataValue value)
    {
        if (source.TagType is { } declared)
        {
            FollowWidening(declared, value.Value);
            return;
        }

        if (value.Status.IsBad() || value.Value.Type == BuiltIn.Null)
        {
            if (item.Tag is null)
            {
                group.FitTag(item, source, source.Shape.Type.IsAnyNumber ? DataType.Real : DataType.String);
            }

            return;
        }

        var isFirst = ValueType == BuiltIn.Null;
        ValueType = value.Value.IsArray ? BuiltIn.Variant : value.Value.Type;
        var given = ValueType.ToDataType();
        var present = item.Tag?.RawType;
        var widens = present == DataType.Integer && given == DataType.Real;
        var fitsAlready = present == given || (present == DataType.Real && given == DataType.Integer);
        if (widens || (isFirst && !fitsAlready))
        {
            group.FitTag(item, source, given);
        }
    }

    /// <summary>
    /// A server may give a variable a wider type in mid-session. Its values must not be rounded to the old one.
    /// </summary>
    private void FollowWidening(DataType declared, in Variant value)
    {
        var given = value.Type.ToDataType();
        var widens = given > declared && given <= DataType.Real;
        if (widens && !value.IsArray && item.Tag?.RawType != DataType.Real)
        {
            ValueType = value.Type;
            group.FitTag(item, source, given);
        }
    }

    /// <summary>An item's value, or why its variable's value has none for it.</summary>
    internal readonly record struct Reading(DataValue Value, PartException? Failure = null);
}
