namespace Ferrule.Kernel;

/// <summary>Puts the catalogue's entries into force on the tags.</summary>
internal sealed class EntryBinder(TagCatalogue catalogue, EntryIndex index)
{
    private Station Station => catalogue.Station;

    /// <summary>Gives each tag of a parameter the limits of its entry.</summary>
    public void Connect(Parameter parameter)
    {
        foreach (var (id, entry) in index.Of(parameter.Address) ?? [])
        {
            Connect(parameter.FindTag(id), entry, afresh: false);
        }
    }

    /// <summary>Binds tags anew, so that their limits take their state from the open alarms.</summary>
    public void Reconnect(IEnumerable<string> addresses)
    {
        var changed = addresses.ToHashSet();
        foreach (var address in changed)
        {
            Connect(Station.Acquisition.FindTag(address), index.Find(address), afresh: true);
        }

        foreach (var address in catalogue.IsLoaded ? Station.Alarms.TagsInAlarm().Where(changed.Contains) : [])
        {
            LimitWatch.FinishRemoved(Station, address, index.Find(address));
        }
    }

    private static void Connect(Tag? tag, TagEntry? entry, bool afresh)
    {
        if (tag is null || (!afresh && ReferenceEquals(tag.Limits?.Entry, entry)))
        {
            return;
        }

        lock (tag.Parameter.Controller.PublishLock)
        {
            tag.Limits = entry is { Limits.Count: > 0 } ? new LimitWatch(tag, entry, tag.Limits) : null;
            tag.Limits?.SeeLatest();
        }
    }
}
