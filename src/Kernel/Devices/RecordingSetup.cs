namespace Ferrule.Kernel;

/// <summary>Makes the archives of some tags, and an archiver if the project has none.</summary>
internal sealed class RecordingSetup(Station station, Caller caller, TreeEdits edits)
{
    /// <summary>Has every archiver record the tags. The element describes the archiver for a project that has none.</summary>
    public void Record(List<string> addresses, XElement recording)
    {
        var archives = station.Archives;
        if (!archives.ValueArchivers.Any())
        {
            station.Security.Demand(caller, archives.Group);
            AddArchiver(recording);
        }

        var archivers = string.Concat(archives.ValueArchivers.Select(each => $"{each.ArchiverId};"));
        var older = archives.Values.ToHashSet();
        foreach (var address in addresses)
        {
            var tag = station.Acquisition.FindTag(address)
                ?? throw new FerruleException($"There is no tag {FieldText.Shorten(address)}.");
            var archive = archives.EnsureArchive(tag);
            if (!older.Contains(archive))
            {
                edits.Added(archives.Values, archive);
            }

            edits.Touch(archive, "start");
            edits.Set(archive, "ArchS", archivers);
        }
    }

    private void AddArchiver(XElement recording)
    {
        var module = station.Archives.Modules.Find((string?)recording.Attribute("module") ?? "")
            ?? throw new FerruleException("The project has no value archiver.");
        var archiver = edits.Added(module.ValueArchivers, module.ValueArchivers.Add((string?)recording.Attribute("id") ?? ""));
        foreach (var (setting, text) in DeviceForm.CellsOf(recording, "setting"))
        {
            archiver.SetSetting(setting, text);
        }

        archiver.SetSetting("START", "1");
        archiver.Enable();
    }
}
