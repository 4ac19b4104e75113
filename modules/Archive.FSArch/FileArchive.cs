using Ferrule.Modules.FSArch;

[assembly: FerruleModule<FileArchive>]

namespace Ferrule.Modules.FSArch;

/// <summary>Keeps the history of values and messages in files.</summary>
internal sealed class FileArchive() : ArchiveModule("FSArch", "File archive")
{
    private const string DefaultFolder = "ARCHIVES";

    /// <summary>
    /// Opens an archiver's store in a folder of its own inside the one that its address names. That keeps it clear of
    /// OpenSCADA's files and of other archivers with the same address.
    /// </summary>
    public static T OpenStore<T>(Archiver archiver, string suffix, Func<string, Health, T> open)
    {
        var address = archiver.Address.Trim();
        var parent = archiver.Station.ResolvePath(address.Length > 0 ? address : DefaultFolder);
        var folder = System.IO.Path.Combine(parent, $"{Uri.EscapeDataString(archiver.Id)}.{suffix}");
        try
        {
            return open(folder, new Health(archiver.Log));
        }
        catch (Exception error) when (Disk.IsFailure(error))
        {
            throw new FerruleException($"The folder '{folder}' cannot be used: {error.Message}", error);
        }
    }

    public static T Running<T>(T? store)
        where T : class => store ?? throw new FerruleException("The archiver is stopped.");

    protected override MessageArchiver CreateMessageArchiver() => new FileMessageArchiver();

    protected override ValueArchiver CreateValueArchiver() => new FileValueArchiver();
}
