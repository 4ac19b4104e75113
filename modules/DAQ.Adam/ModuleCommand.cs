using System.Text.RegularExpressions;

namespace Ferrule.Modules.Adam;

/// <summary>One command of one type of module, with <c>aa</c> for the address and <c>n</c> for the parameter.</summary>
internal sealed partial record ModuleCommand(string Type, string Name, string Request, string Reply, int HighestParameter)
{
    public static IReadOnlyList<ModuleCommand> BuiltIn => field ??= ReadBuiltIn();

    public string Id => $"{Type}: {Name}";

    public static List<ModuleCommand> ParseList(string text)
    {
        var commands = new List<ModuleCommand>();
        foreach (var (index, line) in text.TrimStart('\uFEFF').Split('\n', StringSplitOptions.TrimEntries).Index())
        {
            try
            {
                commands.AddRange(line is "" or ['#', ..] ? [] : ParseLine(line));
            }
            catch (FerruleException error)
            {
                throw new FerruleException($"Line {index + 1}: {error.Message}");
            }
        }

        return commands;
    }

    public (RequestMask Request, ReplyMask Reply) MakeMasks(int address, int parameter)
    {
        if (parameter < 0 || parameter > HighestParameter)
        {
            throw new FerruleException($"The parameter of '{Id}' is from 0 to {HighestParameter}.");
        }

        return (RequestMask.Parse(Fill(Request)), ReplyMask.Parse(Fill(Reply)));

        string Fill(string mask) => Placeholder().Replace(mask, found => found.Value switch
        {
            "aa" => AdamWire.Hex(address),
            "n" => parameter.ToString("X", CultureInfo.InvariantCulture),
            _ => found.Value,
        });
    }

    private static List<ModuleCommand> ParseLine(string line)
    {
        var parts = line.Split('|', StringSplitOptions.TrimEntries);
        var highest = parts.ElementAtOrDefault(4) is { Length: > 0 } given ? given : "0";
        if (parts is not [{ Length: > 0 } types, { Length: > 0 } name, { Length: > 0 } request, var reply, ..]
            || parts.Length > 5 || !byte.TryParse(highest, NumberStyles.None, CultureInfo.InvariantCulture, out var most))
        {
            throw new FerruleException("A command is: types | command | request | reply | highest parameter.");
        }

        var command = new ModuleCommand("", name, request, reply, most);
        command.MakeMasks(0, 0);
        return [.. types.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(type => command with { Type = type })];
    }

    private static List<ModuleCommand> ReadBuiltIn()
    {
        using var reader = new StreamReader(typeof(ModuleCommand).Assembly.GetManifestResourceStream("Commands.txt")!);
        return ParseList(reader.ReadToEnd());
    }

    [GeneratedRegex(@"\\.|aa|n")]
    private static partial Regex Placeholder();
}
