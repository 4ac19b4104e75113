namespace Ferrule.Host;

/// <summary>The project that a command is about, which may be running, stopped, broken or not there yet.</summary>
internal sealed class ProjectSite(StationOptions options)
{
    /// <summary>The station's working directory: the current one, unless a readable configuration file names another.</summary>
    public string Folder => field ??= FindFolder();

    /// <summary>Loads the stopped project, and keeps a station from starting on it meanwhile.</summary>
    public Station Open()
    {
        Restoration.RefuseIfInterrupted(Folder);
        return Station.Open(options);
    }

    private string FindFolder()
    {
        try
        {
            // Without modules, this reads the file alone.
            using var station = Station.Open(options with { IsReadOnly = true, ModuleFolders = [] });
            return Path.TrimEndingDirectorySeparator(station.WorkingDirectory);
        }
        catch (FerruleException)
        {
            return options.WorkingDirectory;
        }
    }
}
