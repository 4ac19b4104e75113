using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>A library function that is written in .NET.</summary>
/// <param name="Id">The name by which procedures call it.</param>
/// <param name="Description">What it does, in a sentence or a formula.</param>
/// <param name="Signature">
/// Its ports, with commas between: <c>return real y, real x = 1, out int rest</c>. The types are <c>bool</c>, <c>int</c>,
/// <c>real</c>, <c>str</c> and <c>obj</c>; <c>state</c> in place of <c>out</c> marks an output that forms hide.
/// </param>
/// <param name="Body">Reads and writes the ports of a frame by their indexes.</param>
public sealed partial record NativeFunction(string Id, string Description, string Signature, Action<Frame> Body)
{
    internal Port[] ParsePorts() => Array.ConvertAll(Signature.Split(", "), ParsePort);

    [GeneratedRegex(@"^(?:(return|out|state) )?(bool|int|real|str|obj) (\S+)(?: = (.*))?$")]
    private static partial Regex PortSyntax();

    private static Port ParsePort(string text)
    {
        var parts = PortSyntax().Match(text) is { Success: true } match
            ? match.Groups
            : throw new ArgumentException($"Bad port: {text}");
        var type = parts[2].Value switch
        {
            "bool" => DataType.Boolean,
            "int" => DataType.Integer,
            "real" => DataType.Real,
            "str" => DataType.String,
            _ => DataType.Object,
        };
        var modes = parts[1].Value switch { "return" => PortModes.Return, "" => PortModes.Input, _ => PortModes.Output };
        return new(parts[3].Value, type, modes, parts[4].Value) { Name = parts[3].Value, Hidden = parts[1].Value == "state" };
    }
}
