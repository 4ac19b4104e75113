namespace Ferrule.Host;

/// <summary>Tells whoever has started a station what to try next.</summary>
internal static class Greeting
{
    private const int StandardTags = 4;
    private const int NamedUsers = 5;

    public static void Show(Station station, string? address)
    {
        foreach (var site in station.Transports.Modules.SelectMany(module => module.Inputs).Select(WebAddress).OfType<string>())
        {
            Console.Out.WriteLine($"\nOpen {site} in a browser.");
        }

        ShowUsersWithoutPassword(station);
        if (address is null)
        {
            return;
        }

        var program = CommandName(station);
        var tags = station.Acquisition.Parameters.SelectMany(parameter => parameter.Tags.Skip(StandardTags));
        var tag = (tags.Take(100).FirstOrDefault(each => station.Archives.FindArchive(each) is not null)
            ?? tags.FirstOrDefault())?.Address;
        string[] commands = tag is null ? ["ls", "--help"] : ["ls DAQ", $"watch {tag}", $"history {tag}", "--help"];
        Console.Out.WriteLine($"""

            '{station.Title}' answers SelfSystem clients at {address}. Stop it with Ctrl+C.
            In another terminal, in {station.WorkingDirectory}, try:
            {string.Join('\n', commands.Select(command => $"  {program} {command}"))}

            """);
    }

    /// <summary>The built-in user <c>user</c> has none either, and is rarely wanted.</summary>
    private static void ShowUsersWithoutPassword(Station station)
    {
        var names = station.Security.Users.Where(user => !user.HasPassword && user.Id != "user").Select(user => user.Id).ToList();
        if (names.Count > 0)
        {
            var listed = string.Join(", ", names.Take(NamedUsers)) + (names.Count > NamedUsers ? " and others" : "");
            Console.Out.WriteLine($"Without a password, these users cannot log in: {listed}.");
            Console.Out.WriteLine($"Give one on the page Users and roles, or with: {CommandName(station)} passwd {names[0]}");
        }
    }

    private static string? WebAddress(InputTransport input) =>
        input.IsEnabled && input.Protocol.Split(';', StringSplitOptions.TrimEntries).Contains("HTTP")
        && LocalAccess.NetworkAddress(input.Address) is { } address
            ? $"{(input.Parent!.Id == "SSL" ? "https" : "http")}://{address}/"
            : null;

    /// <summary>How the user can call this very program: by name if it is on the path, otherwise by its file.</summary>
    private static string CommandName(Station station)
    {
        // A .NET tool is started by a file in another folder, and a package puts a link on the path.
        var file = Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "ferrule"
            ? Environment.ProcessPath!
            : Path.Combine(AppContext.BaseDirectory, "ferrule");
        var found = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => new FileInfo(Path.Combine(folder, "ferrule"))).FirstOrDefault(each => each.Exists);
        if ((found?.ResolveLinkTarget(returnFinalTarget: true) ?? found)?.FullName == file)
        {
            return "ferrule";
        }

        var relative = Path.GetRelativePath(station.WorkingDirectory, file);
        return relative.StartsWith("..", StringComparison.Ordinal) ? file : Path.Combine(".", relative);
    }
}
