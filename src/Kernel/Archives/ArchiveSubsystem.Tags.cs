namespace Ferrule.Kernel;

public sealed partial class ArchiveSubsystem
{
    /// <summary>The running archive of a tag. If there is none, one is started, or made unsaved and without archivers.</summary>
    public ValueArchive EnsureArchive(Tag tag) => FindArchive(tag) ?? ArchivingTable.Ensure(tag);
}
