namespace Ferrule.Modules.FSArch;

/// <summary>This part gives a backup the files that a crash at this moment would leave. Recording goes on meanwhile.</summary>
internal sealed partial class ValueStore : IStore
{
    public void BackUp(IBackup backup)
    {
        if (Disk.Attempt(Commit) is { } error)
        {
            backup.Warn($"The newest samples for '{folder}' are left out, as they cannot be written: {error.Message}");
        }

        // Meanwhile no journal becomes a segment or gains half a frame, and no merge deletes its parts.
        lock (sealing)
        {
            var segments = catalogue.Hold(TimeRange.All);
            try
            {
                lock (committing)
                {
                    var journals = Directory.GetFiles(folder, $"*{Journal.Extension}");
                    backup.AddFolder(folder, segments.Select(segment => segment.Path).Concat(journals));
                }
            }
            finally
            {
                Array.ForEach(segments, segment => segment.Release(Health));
            }
        }
    }
}
