namespace Ferrule.Kernel;

/// <summary>How much a message matters.</summary>
public enum Severity
{
    /// <summary>Detail for finding faults.</summary>
    Debug,

    /// <summary>Normal operation.</summary>
    Info,

    /// <summary>Normal, but worth noticing.</summary>
    Notice,

    /// <summary>Something may be wrong.</summary>
    Warning,

    /// <summary>Something failed.</summary>
    Error,

    /// <summary>A part of the plant is out of control or out of sight.</summary>
    Critical,

    /// <summary>Action is needed at once.</summary>
    Alert,

    /// <summary>The station is unusable.</summary>
    Emergency,
}

/// <summary>An entry of the station's message log.</summary>
/// <param name="Time">When it happened, in <see cref="UnixTime"/>.</param>
/// <param name="Category">What it is about: usually a node's path.</param>
/// <param name="Level">A <see cref="Severity"/>. A negative level raises the category's alarm; any other clears it.</param>
/// <param name="Text">What happened.</param>
public sealed record Message(long Time, string Category, int Level, string Text);
