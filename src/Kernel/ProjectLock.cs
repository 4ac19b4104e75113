namespace Ferrule.Kernel;

/// <summary>Keeps a second station out of a project. The system lets go of it if the process dies.</summary>
public sealed class ProjectLock : IDisposable
{
    private const string Folder = ".ferrule";

    private readonly List<FileStream> held = [];

    /// <summary>Takes a project's folder, or throws <see cref="ProjectInUseException"/>.</summary>
    public ProjectLock(string folder) => Hold(folder, "lock");

    internal ProjectLock(Station station)
        : this(station.WorkingDirectory)
    {
        try
        {
            // The same station may be started from another working directory, and would then share its file.
            Hold(
                Path.GetDirectoryName(station.ConfigPath)!,
                $"{Path.GetFileName(station.ConfigPath)}.{Uri.EscapeDataString(station.Id)}.lock");
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Lets go of the project.</summary>
    public void Dispose() => held.ForEach(file => file.Dispose());

    private static bool TryCreate(string path)
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            if (!File.Exists(path))
            {
                File.WriteAllBytes(path, []);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Where nothing can be written, two stations can spoil nothing.
        }

        return File.Exists(path);
    }

    private void Hold(string project, string name)
    {
        var path = Path.Combine(project, Folder, name);
        try
        {
            if (TryCreate(path))
            {
                held.Add(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.None));
            }
        }
        catch (IOException error)
        {
            throw new ProjectInUseException($"Another station is already running on the project in {project}.", error);
        }
    }
}

/// <summary>Another station has the project.</summary>
public sealed class ProjectInUseException(string message, Exception cause) : FerruleException(message, cause);
