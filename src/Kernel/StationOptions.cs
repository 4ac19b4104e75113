namespace Ferrule.Kernel;

/// <summary>How a station is opened. What is given here overrides the project's settings, and is not saved.</summary>
public sealed record StationOptions
{
    /// <summary>The configuration file.</summary>
    public string ConfigPath { get; init; } = "oscada.xml";

    /// <summary>Which station of the file to run; the first, if none has this id.</summary>
    public string? StationId { get; init; }

    /// <summary>Where relative file names start, unless the station sets <c>Workdir</c>.</summary>
    public string WorkingDirectory { get; init; } = Environment.CurrentDirectory;

    /// <summary>The folders whose subfolders are plugins. Of two with one name, the first is used.</summary>
    public IReadOnlyList<string> ModuleFolders { get; init; } = [Path.Combine(AppContext.BaseDirectory, "modules")];

    /// <summary>Values for the station's own settings, such as <c>MessLev</c>, by id.</summary>
    public IReadOnlyDictionary<string, string> Overrides { get; init; } = new Dictionary<string, string>();

    /// <summary>The clock for schedules and time stamps.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Whether the station is only being looked at, and so neither locks the project nor can be started.</summary>
    public bool IsReadOnly { get; init; }

    /// <summary>A project that a read-only station loads in place of the files.</summary>
    internal ProjectText? Tried { get; init; }

    /// <summary>The running station for which that project is tried.</summary>
    internal Station? Original { get; init; }

    /// <summary>Takes every message from the first on, with the station that wrote it. It must not block.</summary>
    public Action<Station, Message>? Log { get; init; }

    /// <summary>How long a change of the tree waits for another to end.</summary>
    internal TimeSpan ChangeTimeout { get; init; } = TimeSpan.FromSeconds(30);
}
