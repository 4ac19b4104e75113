namespace Ferrule.Kernel;

/// <summary>
/// A node with files of its own, which <c>ferrule backup</c> copies and <c>ferrule verify</c> checks. Its methods are called on
/// a thread that may block, whether or not the node is enabled.
/// </summary>
public interface IKeepsFiles
{
    /// <summary>Whether the files are a record of the past, which <c>--no-history</c> leaves alone.</summary>
    bool HoldsHistory => this is Archiver;

    /// <summary>Hands over the files in a state that the node could start from. It runs under the change lock.</summary>
    void BackUp(IBackup backup);

    /// <summary>Reads all the files, and lists the damage. It runs without the change lock, and may take long.</summary>
    IReadOnlyList<string> Verify() => [];
}

/// <summary>
/// A backup that is being taken. Paths are full ones. A file is opened and measured during the call and read afterwards, so its
/// owner may then add to its end, rename it or delete it, but not overwrite it.
/// </summary>
public interface IBackup
{
    /// <summary>Adds a file. If it does not exist, a restore removes any that is in its place.</summary>
    void AddFile(string path);

    /// <summary>Adds a file that is changed in place, by way of a copy.</summary>
    /// <param name="path">Where a restore puts it.</param>
    /// <param name="writeCopy">Fills the empty file whose path it is given.</param>
    void AddCopy(string path, Action<string> writeCopy);

    /// <summary>Notes a file that must not be there after a restore, such as the journal of a database that is copied.</summary>
    void AddAbsent(string path);

    /// <summary>Adds files inside a folder that is the node's alone. A restore replaces the whole folder with these.</summary>
    void AddFolder(string path, IEnumerable<string> files);

    /// <summary>Tells the user of something that the backup lacks.</summary>
    void Warn(string text);
}
