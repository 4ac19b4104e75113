namespace Ferrule.Kernel;

/// <summary>
/// A station's configuration file with the files that it includes. It is changed under the station's change lock, and a save
/// keeps all else that the files hold.
/// </summary>
internal sealed class ConfigFile
{
    private volatile ProjectText text;
    private ProjectText? lastRead;

    public ConfigFile(string path, string? stationId)
    {
        Path = path;
        Folder = new ProjectFolder(path);
        text = ProjectText.Read(Folder, Folder.MainName, stationId, ReadSite());
        Running = text;
    }

    /// <summary>Stands in for the files with a project that is only being tried.</summary>
    public ConfigFile(string path, ProjectText tried)
    {
        Path = path;
        Folder = new ProjectFolder(path);
        text = tried;
        Running = tried;
        IsPinned = true;
    }

    public string Path { get; }

    public ProjectFolder Folder { get; }

    public string StationId => text.StationId;

    /// <summary>What nodes are loaded from, and what a save compares them with.</summary>
    public ProjectText Text => text;

    /// <summary>What the station has loaded and saved. It lacks what was typed into the files since the last reload.</summary>
    public ProjectText Running { get; private set; }

    /// <summary>Whether <see cref="Text"/> stays as it is, whatever the files hold and whatever is saved.</summary>
    public bool IsPinned { get; private set; }

    /// <summary>The versions whose files need not be parsed again.</summary>
    public ProjectText[] Known => [Running, text, lastRead ?? text];

    public byte[] ReadSite() => Folder.Read(SiteFile.Name) ?? [];

    /// <summary>The files as they are on disk, with the site's values that the station runs on unless others are given.</summary>
    public ProjectText ReadFiles(byte[]? site = null) =>
        lastRead = ProjectText.Read(Folder, Folder.MainName, StationId, site ?? text.Site, Known);

    /// <summary>
    /// Takes in edits that were made to the files since they were read. The site's values stay until all nodes are reloaded,
    /// or else a save would take a node's old password for a change and write it.
    /// </summary>
    public void Refresh()
    {
        if (!IsPinned)
        {
            text = ReadFiles();
        }
    }

    /// <summary>Has the station load exactly this text.</summary>
    public void LoadAs(ProjectText wanted, Action load)
    {
        text = wanted;
        Running = wanted;
        lastRead = null;
        IsPinned = true;
        try
        {
            load();
        }
        finally
        {
            IsPinned = false;
        }
    }

    /// <summary>Stores changes. What was typed into the files meanwhile stays there, and stays unloaded.</summary>
    public void Apply(List<RowChange> rows, List<SettingChange> settings)
    {
        if (IsPinned)
        {
            return;
        }

        var onDisk = ReadFiles();
        var changed = ProjectEditor.Apply(onDisk, rows, settings);
        var saved = onDisk.With(changed);
        var loaded = Edited(text);
        var running = Running == text ? loaded : Edited(Running);
        Folder.Write(changed.ToDictionary(each => each.Key, byte[]? (each) => each.Value));
        lastRead = saved;
        text = loaded;
        Running = running;

        ProjectText Edited(ProjectText version) =>
            version == onDisk ? saved : version.With(ProjectEditor.Apply(version, rows, settings));
    }
}
