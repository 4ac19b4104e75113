namespace Ferrule.Kernel;

/// <summary>The table on a parameter's page through which its tags are archived with one tick each.</summary>
internal static class ArchivingTable
{
    public static TableField<Tag> Of(Parameter parameter)
    {
        var archives = parameter.Station.Archives;
        var archivable = () => parameter.Tags.Where(tag => tag.Column is null);
        var table = new TableField<Tag>("/arch/arch", "Archiving", () => [.. archivable()]) { Key = "atr" }
            .Column("atr", "Attribute", tag => tag.Id)
            .Column("prc", "Archived", tag => archives.FindArchive(tag) is not null, SetArchived);
        foreach (var archiver in archives.ValueArchivers)
        {
            table.Column(
                archiver.ArchiverId,
                archiver.ArchiverId,
                tag => archives.FindArchive(tag)?.Uses(archiver) == true,
                (tag, isUsed) => (isUsed ? Ensure(tag) : archives.FindArchive(tag))?.SetArchiver(archiver, isUsed));
        }

        return table;
    }

    /// <summary>The tag's running archive; one is started or made if there is none.</summary>
    public static ValueArchive Ensure(Tag tag)
    {
        var archives = tag.Parameter.Station.Archives;
        using var changing = archives.Station.LockChanges();
        if (archives.FindArchive(tag) is { } running)
        {
            return running;
        }

        // The id is only the archive's name. Its history goes by the tag's address.
        var wanted = string.Concat(
            $"{tag.Parameter.Id}_{tag.Id}".Take(Branch.MaxIdLength - 10).Select(c => char.IsLetterOrDigit(c) ? c : '_'));
        var id = Enumerable.Range(1, int.MaxValue - 1).Select(number => number == 1 ? wanted : $"{wanted}_{number}")
            .First(each => archives.Values.Find(each) is not { } taken
                || AcquisitionSubsystem.Normalise(taken.Source).SequenceEqual(tag.Address));
        var archive = archives.Values.Find(id) ?? archives.Values.Add(id);
        var period = tag.Parameter.ValuePeriod;
        archive.Disable();
        archive.Source = tag.Address;
        archive.Mode = SourceMode.FedByAttribute;
        archive.StoredType = (int)tag.Type;
        archive.PeriodSeconds = (double)period / UnixTime.Second;
        archive.FillsGaps = period == 0;
        archive.WantsStarting = true;
        archive.MarkModified();
        archive.Enable();
        return archive;
    }

    private static void SetArchived(Tag tag, bool isArchived)
    {
        var archives = tag.Parameter.Station.Archives;
        if (isArchived)
        {
            Ensure(tag);
        }
        else if (archives.FindArchive(tag) is { } archive)
        {
            archives.Station.Actions.Remove(archive);
        }
    }
}
