namespace Ferrule.Kernel;

/// <summary>Connects running archives to the tags that they name, whichever of the two appears first.</summary>
internal sealed class TagFeeds(ArchiveSubsystem archives)
{
    private readonly Dictionary<string, List<ValueArchive>> byParameter = [];

    public void Add(ValueArchive archive)
    {
        if (archive.Mode == SourceMode.None)
        {
            return;
        }

        lock (byParameter)
        {
            var lookup = byParameter.GetAlternateLookup<ReadOnlySpan<char>>();
            if (!lookup.TryGetValue(ParameterOf(archive), out var named))
            {
                named = [];
                lookup[ParameterOf(archive)] = named;
            }

            named.Add(archive);
        }

        archives.Sampler.Add(archive);
        Reconnect(archive);
    }

    public void Remove(ValueArchive archive)
    {
        lock (byParameter)
        {
            var lookup = byParameter.GetAlternateLookup<ReadOnlySpan<char>>();
            if (lookup.TryGetValue(ParameterOf(archive), out var named) && named.Remove(archive) && named.Count == 0)
            {
                lookup.Remove(ParameterOf(archive));
            }
        }

        archives.Sampler.Remove(archive);
        Reconnect(archive);
    }

    public ValueArchive? Find(Tag tag) => Array.Find(ArchivesOf(tag.Parameter), archive => TagOf(archive).SequenceEqual(tag.Id));

    /// <summary>Has the tags feed these archives' present recordings.</summary>
    public void Reconnect(IEnumerable<ValueArchive> changed)
    {
        foreach (var archive in changed.DistinctBy(each => ParameterOf(each).ToString()))
        {
            Reconnect(archive);
        }
    }

    /// <summary>Chains each tag of a parameter to the recordings that it feeds.</summary>
    public void Connect(Parameter parameter)
    {
        using var batch = parameter.Controller.Publish();
        foreach (var tag in parameter.Tags)
        {
            tag.Recordings = null;
        }

        foreach (var archive in ArchivesOf(parameter))
        {
            if (parameter.FindTag(TagOf(archive)) is not { } tag)
            {
                continue;
            }

            archive.Attach(tag);
            foreach (var recording in archive.Mode == SourceMode.FedByAttribute ? archive.Recordings : [])
            {
                recording.NextOnTag = tag.Recordings;
                tag.Recordings = recording;
                recording.Resume(tag, batch);
            }
        }
    }

    public static ReadOnlySpan<char> ParameterOf(ValueArchive archive)
    {
        var address = AcquisitionSubsystem.Normalise(archive.Source);
        return address[..Math.Max(0, address.LastIndexOf('.'))];
    }

    private static ReadOnlySpan<char> TagOf(ValueArchive archive) =>
        archive.Source.AsSpan(archive.Source.LastIndexOf('.') + 1).Trim();

    private void Reconnect(ValueArchive archive)
    {
        if (archives.Station.Acquisition.FindParameter(ParameterOf(archive)) is { IsReady: true } parameter)
        {
            Connect(parameter);
        }
    }

    private ValueArchive[] ArchivesOf(Parameter parameter)
    {
        var address = parameter.Address;
        lock (byParameter)
        {
            return byParameter.TryGetValue(address, out var named) ? [.. named] : [];
        }
    }
}
