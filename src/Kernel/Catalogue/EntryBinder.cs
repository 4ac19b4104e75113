namespace Ferrule.Kernel;

/// <summary>Puts the catalogue's entries into force on the tags.</summary>
internal sealed class EntryBinder(TagCatalogue catalogue, EntryIndex index)
{
    private Station Station => catalogue.Station;

    /// <summary>Whether an entry does anything on the value path.</summary>
    public static bool Acts(TagEntry? entry) => entry is not null && (entry.Limits.Count > 0 || !entry.ConditioningTexts.IsEmpty);

    /// <summary>Gives each tag of a parameter the conditioning and the limits of its entry.</summary>
    public void Connect(Parameter parameter)
    {
        foreach (var (id, entry) in index.Of(parameter.Address) ?? [])
        {
            if (Acts(entry) && parameter.FindTag(id) is { } tag)
            {
                Connect(tag, entry);
            }
        }
    }

    /// <summary>Binds tags anew, so that their limits take their state from the open alarms.</summary>
    public void Reconnect(IEnumerable<string> addresses)
    {
        var changed = addresses.ToHashSet();
        var tags = changed.Select(address => Station.Acquisition.FindTag(address)).OfType<Tag>();
        foreach (var ofParameter in tags.GroupBy(tag => tag.Parameter))
        {
            Rebind(ofParameter.Key, [.. ofParameter]);
        }

        foreach (var address in catalogue.IsLoaded ? Station.Alarms.TagsInAlarm().Where(changed.Contains) : [])
        {
            LimitWatch.FinishRemoved(Station, address, index.Find(address));
        }
    }

    /// <summary>As <see cref="Reconnect"/>, and finishes the open alarms of every limit that has gone.</summary>
    public void ReconnectAfterLoading(IEnumerable<string> addresses) => Reconnect(addresses.Concat(Station.Alarms.TagsInAlarm()));

    private static void Connect(Tag tag, TagEntry entry)
    {
        var needsConditioning = tag.Conditioner?.Rule != entry.Conditioning;
        var needsLimits = entry.Limits.Count > 0 && !ReferenceEquals((tag.Limits as LimitWatch)?.Entry, entry);
        if (!needsConditioning && !needsLimits)
        {
            return;
        }

        using var batch = tag.Parameter.Controller.Publish();
        var raw = tag.SetConditioning(entry.Conditioning);
        WatchLimits(tag, entry);
        tag.ConditionAgain(raw, batch);
        tag.Limits?.SeeLatest();
    }

    private static void WatchLimits(Tag tag, TagEntry? entry) =>
        tag.Limits = entry is { Limits.Count: > 0 } ? new LimitWatch(tag, entry, tag.Limits as LimitWatch) : null;

    // In this order, so that new limits never see a value in the old units, and no real goes to an archive of integers.
    private void Rebind(Parameter parameter, Tag[] tags)
    {
        using var batch = parameter.Controller.Publish();
        var types = Array.ConvertAll(tags, tag => tag.Type);
        var entries = Array.ConvertAll(tags, tag => index.Find(tag.Address));
        var raw = tags.Zip(entries, (tag, entry) => tag.SetConditioning(entry?.Conditioning)).ToList();
        if (!tags.Select(tag => tag.Type).SequenceEqual(types))
        {
            parameter.NoteTypesChanged();
        }

        foreach (var (at, tag) in tags.Index())
        {
            WatchLimits(tag, entries[at]);
            tag.ConditionAgain(raw[at], batch);
            tag.Limits?.SeeLatest();
        }
    }
}
