namespace Ferrule.Kernel;

/// <summary>How a port is used. The bits from 16 up belong to the table's owner: a template's links and constants, say.</summary>
[Flags]
public enum PortModes
{
    /// <summary>The caller gives the value.</summary>
    Input = 0,

    /// <summary>The caller also takes the value back.</summary>
    Output = 1,

    /// <summary>The value is the result of the call.</summary>
    Return = 2,

    /// <summary>The value is text of several lines.</summary>
    Multiline = 4,
}

/// <summary>A row of a procedure's IO table: a variable with a fixed type that the host can read and write.</summary>
/// <param name="Id">The variable's name in the procedure.</param>
/// <param name="Type">The type to which every assignment converts.</param>
/// <param name="Modes">How the port is used.</param>
/// <param name="Default">The first value, as text.</param>
public sealed record Port(string Id, DataType Type, PortModes Modes = PortModes.Input, string Default = "")
{
    /// <summary>The name for people.</summary>
    public string Name { get; init; } = "";

    /// <summary>Whether forms leave the port out.</summary>
    public bool Hidden { get; init; }

    /// <summary>Whether the procedure gives this value out, as an output or as its result.</summary>
    public bool IsOutput => (Modes & (PortModes.Output | PortModes.Return)) != 0;
}
