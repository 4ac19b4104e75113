namespace Ferrule.Kernel;

/// <summary>A folder named <c>Kind.Id</c> that holds a plugin, and what has become of it.</summary>
internal sealed class PluginFolder(string path)
{
    private static readonly Dictionary<string, string> OpenScadaPrefixes = new()
    {
        ["DB"] = "bd",
        ["Transport"] = "tr",
        ["Protocol"] = "prot",
        ["DAQ"] = "daq",
        ["Archive"] = "arh",
        ["UI"] = "ui",
        ["Special"] = "spec",
    };

    public string Path { get; } = path;

    public string Name { get; } = System.IO.Path.GetFileName(path);

    public Plugin? Loaded { get; set; }

    public string Status { get; set; } = "Not loaded.";

    /// <summary>When the assembly that was last tried had been written.</summary>
    public DateTime TriedVersion { get; set; }

    /// <summary>The plugin's own assembly is the one with a dependency list, or the only one named after the folder.</summary>
    public string? FindAssembly()
    {
        if (!Directory.Exists(Path))
        {
            return null;
        }

        var listed = Directory.GetFiles(Path, "*.deps.json").Select(file => $"{file[..^".deps.json".Length]}.dll");
        return Directory.GetFiles(Path, $"*{Name}.dll").Concat(listed).FirstOrDefault(File.Exists);
    }

    /// <summary>Whether a list such as <c>DAQ.*;tr_Sockets.so</c> takes in this plugin, by our name or OpenSCADA's.</summary>
    public bool IsIn(string list)
    {
        var theirs = Name.Split('.', 2) is [var kind, var id] ? $"{OpenScadaPrefixes.GetValueOrDefault(kind)}_{id}.so" : Name;
        return list.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Any(pattern => Wildcard.Matches(pattern, Name) || Wildcard.Matches(pattern, theirs));
    }
}
