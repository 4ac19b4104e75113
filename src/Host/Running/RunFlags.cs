namespace Ferrule.Host;

/// <summary>
/// OpenSCADA's flags: names ignore case, a value follows <c>=</c> or a space, and unknown ones are passed over.
/// </summary>
internal sealed class RunFlags
{
    public const string Help = """
        With no command, ferrule runs a station. It takes OpenSCADA's flags:
          --config=FILE        the configuration file (oscada.xml)
          --station=ID         which of its stations to run (the first)
          --statName=NAME      the station's name
          --lang=LOCALE        which stored translations to use, as in uk_UA.UTF-8
          --messLev=0..7       the lowest level of message to handle
          --log=SUM            where messages go: 1 syslog, 2 stdout, 4 stderr, 8 the archive
          --modDir=DIR;DIR     more folders of modules (also --modPath)
          --projName=NAME      run the project in the folder NAME of --projUserDir (~/.openscada)
          --pidFile=FILE       keep the process id in a file
          --daemon             go into the background
        """;

    private static readonly string[] Switches = ["daemon", "demon", "noCoreDump"];
    private static readonly (string Flag, string Setting)[] SettingFlags =
        [("statName", "StName"), ("lang", "Lang"), ("messLev", "MessLev"), ("log", "LogTarget")];

    private readonly Dictionary<string, string> values = new(StringComparer.OrdinalIgnoreCase);

    private RunFlags(string[] arguments) => Arguments = arguments;

    public string[] Arguments { get; }

    public bool IsDaemon => values.ContainsKey("daemon") || values.ContainsKey("demon");

    public string? PidFile => values.GetValueOrDefault("pidFile");

    /// <summary>Whether a command line runs a station, rather than naming a subcommand or asking for help.</summary>
    public static bool AreFlags(string[] arguments) =>
        arguments is [] or [['-', ..], ..]
            && !arguments.Any(each => each.ToUpperInvariant() is "-H" or "-?" or "--HELP" or "--VERSION");

    public static bool IsDaemonFlag(string argument) => argument.TrimStart('-').ToUpperInvariant() is "DAEMON" or "DEMON";

    public static RunFlags Parse(string[] arguments)
    {
        var flags = new RunFlags(arguments);
        for (var index = 0; index < arguments.Length; index++)
        {
            // A subcommand after the flags must not quietly start a station instead.
            if (!arguments[index].StartsWith('-'))
            {
                throw new UsageException(
                    $"'{arguments[index]}' is not a flag. A command goes first, as in: ferrule check --config=FILE");
            }

            var parts = arguments[index].TrimStart('-').Split('=', 2);
            var takesNext = parts.Length == 1 && !Switches.Contains(parts[0], StringComparer.OrdinalIgnoreCase)
                && arguments.ElementAtOrDefault(index + 1) is [not '-', ..];
            flags.values[parts[0]] = takesNext ? arguments[++index] : parts.ElementAtOrDefault(1) ?? "";
        }

        return flags;
    }

    public StationOptions ToOptions()
    {
        var defaults = new StationOptions();
        var modules = $"{values.GetValueOrDefault("modDir")};{values.GetValueOrDefault("modPath")}";
        return defaults with
        {
            ConfigPath = values.GetValueOrDefault("config") is { Length: > 0 } file
                ? Path.GetFullPath(file)
                : defaults.ConfigPath,
            StationId = values.GetValueOrDefault("station"),
            WorkingDirectory = ProjectFolder() ?? defaults.WorkingDirectory,
            ModuleFolders = [.. modules.Split(';', StringSplitOptions.RemoveEmptyEntries)
                .Select(Path.GetFullPath), .. defaults.ModuleFolders],
            Overrides = SettingFlags.Where(each => values.ContainsKey(each.Flag))
                .ToDictionary(each => each.Setting, each => values[each.Flag]),
        };
    }

    private string? ProjectFolder()
    {
        var name = values.GetValueOrDefault("projName") ?? Environment.GetEnvironmentVariable("OSCADA_ProjName");
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        var projects = values.GetValueOrDefault("projUserDir") ?? Path.Combine(home, ".openscada");
        return string.IsNullOrEmpty(name) ? null : Path.GetFullPath(Path.Combine(projects, name));
    }
}
