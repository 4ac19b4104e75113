using Ferrule.Modules.FSArch;

[assembly: FerruleModule<FileArchive>]

namespace Ferrule.Modules.FSArch;

/// <summary>Keeps the history of values and messages in files.</summary>
internal sealed class FileArchive() : ArchiveModule("FSArch", "File archive")
{
    private const string DefaultFolder = "ARCHIVES";

    /// <summary>
    /// An archiver has a folder of its own inside the one that its address names. That keeps it clear of OpenSCADA's files
    /// and of other archivers with the same address.
    /// </summary>
    public static string FolderOf(Archiver archiver)
    {
        var address = archiver.Address.Trim();
        var parent = archiver.Station.ResolvePath(address.Length > 0 ? address : DefaultFolder);
        var suffix = archiver is ValueArchiver ? "values" : "messages";
        return System.IO.Path.Combine(parent, $"{Uri.EscapeDataString(archiver.Id)}.{suffix}");
    }

    public static T OpenStore<T>(Archiver archiver, Func<string, Health, T> open)
    {
        var folder = FolderOf(archiver);
        try
        {
            return open(folder, new Health((severity, text) => Report(archiver, severity, text)));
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

    /// <summary>A store's critical messages are those that tell of a loss.</summary>
    private static void Report(Archiver archiver, Severity severity, string text)
    {
        if (severity == Severity.Critical)
        {
            archiver.ReportLoss(text);
        }
        else
        {
            archiver.Log(severity, text);
        }
    }
}
