namespace Ferrule.Modules.FSArch;

/// <summary>This part gives a backup the files as they are between two writes.</summary>
internal sealed partial class MessageStore : IStore
{
    public void BackUp(IBackup backup)
    {
        lock (gate)
        {
            backup.AddFolder(folder, files.Select(file => file.Path));
        }
    }
}
