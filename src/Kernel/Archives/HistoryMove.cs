namespace Ferrule.Kernel;

/// <summary>Takes the archives and the history at or below one address to another, and saves that as a rename.</summary>
internal sealed class HistoryMove(ArchiveSubsystem archives, string old, string renamed)
{
    private const int PageSize = 65_536;

    public void Run()
    {
        using var changing = archives.Station.LockChanges();
        CheckAddresses();
        var following = archives.Values.Where(IsFollowing).ToList();
        var arrived = archives.Values.Where(each => TagRename.IsAtOrBelow(each.TagAddress, renamed)).ToList();
        var merges = arrived.SelectMany(PlanMerges).ToList();
        var running = following.Concat(arrived).Where(each => each.IsEnabled).ToList();
        running.ForEach(archive => archive.Disable());
        try
        {
            merges.ForEach(merge => merge());
            var rename = AddRename(following);

            // The copy of a device may have been given archives already. The old ones take their place.
            var byAddress = following.ToLookup(each => each.TagAddress);
            var replaced = arrived.FindAll(each => byAddress.Contains(each.TagAddress));
            running.AddRange(replaced.Intersect(running).SelectMany(each => byAddress[each.TagAddress]).ToList());
            ChangeSet.ToSave(archives.Station, [rename, .. following]).Save(force: false);
            replaced.ForEach(archive => archives.Values.Delete(archive.Id));
        }
        finally
        {
            running.FindAll(archive => !archive.IsRemoved).ForEach(archive => archive.TryEnable());
        }
    }

    private static void CopyFrom(long time, Series from, Series to)
    {
        foreach (var page in new SampleCursor(from, new TimeRange(time, UnixTime.Max)).TakeAll().Chunk(PageSize))
        {
            to.Write(page);
        }
    }

    private bool IsFollowing(ValueArchive archive) => old.Contains('.') && TagRename.IsAtOrBelow(archive.TagAddress, old);

    private void CheckAddresses()
    {
        if (TagRename.FindMistake(old, renamed) is { } mistake)
        {
            throw new FerruleException(mistake);
        }

        var acquisition = archives.Station.Acquisition;
        var isTag = acquisition.FindTag(renamed) is not null;
        var isController = acquisition.Controllers.Any(each => $"{each.Parent!.Id}.{each.Id}" == renamed);
        if (!isTag && !isController && acquisition.FindParameter(renamed) is null)
        {
            throw new FerruleException(
                $"There is no controller, parameter or tag '{FieldText.Shorten(renamed)}'. Make it first.");
        }

        if (archives.Renames.All.Where(each => each.IsInForce).MaxBy(each => each.Number) is { } last
            && last.Old == old && last.New == renamed)
        {
            throw new FerruleException($"The history has been moved already, by rename {last.Id}.");
        }

        var isTaken = archives.Names.BelongsToTag(old) || archives.Values.Find(old)?.SeriesName == old
            || archives.Renames.All.Any(each => each.Old == old);
        if (!old.Contains('.') && (!isTag || isTaken))
        {
            throw new FerruleException("The history under an archive's id moves to one tag, and only if nothing else has it.");
        }
    }

    /// <summary>What has been recorded at the new address meanwhile is to go on the end of the history that comes.</summary>
    private IEnumerable<Action> PlanMerges(ValueArchive archive)
    {
        var own = archive.SeriesName;
        var oldAddress = old + archive.TagAddress[renamed.Length..];
        var coming = archives.Names.Find("", old.Contains('.') ? archives.Renames.KeyOf(oldAddress) : old);
        foreach (var archiver in archives.ValueArchivers.Where(each => each.IsOpen && archive.Uses(each)))
        {
            var series = archiver.OpenStored(coming, archive.Type);
            var past = series.GetRange();
            if (archiver.OpenStored(own, archive.Type).GetRange()?.From < past?.From)
            {
                throw new FerruleException(
                    $"{archive.TagAddress} has an older history than {oldAddress}, which this would hide.");
            }

            yield return () =>
            {
                // A mark of the stop gives way to a sample of the same time.
                var last = GridReader.LastUpTo(series, UnixTime.Max);
                var from = last is { HasValue: true } ? last.Value.Time + 1 : last?.Time ?? 0;
                CopyFrom(from, archiver.OpenStored(own, archive.Type), series);
                foreach (var log in new[] { "#notes", "#changes" })
                {
                    var entries = archiver.OpenStored(own + log, DataType.String);
                    CopyFrom(from, entries, archiver.OpenStored(coming + log, DataType.String));
                }
            };
        }
    }

    private TagRename AddRename(List<ValueArchive> following)
    {
        var all = archives.Renames.All;
        var rename = all.Add(FieldText.Format(all.Select(each => each.Number).DefaultIfEmpty().Max() + 1));
        rename.Old = old;
        rename.New = renamed;
        foreach (var archive in following)
        {
            archive.Source = renamed + archive.TagAddress[old.Length..];
            archive.MarkModified();
        }

        return rename;
    }
}
