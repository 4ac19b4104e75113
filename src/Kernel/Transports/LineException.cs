namespace Ferrule.Kernel;

/// <summary>What has gone wrong on a serial line.</summary>
public enum LineFault
{
    /// <summary>Bytes were damaged or lost, or collided with another sender's.</summary>
    Garbled,

    /// <summary>RTS was raised and CTS did not follow, so nothing was sent.</summary>
    NotClearToSend,
}

/// <summary>A fault that spoils one exchange. The connection stays open and can carry the next.</summary>
public sealed class LineException(LineFault fault, string message) : IOException(message)
{
    /// <summary>What has gone wrong.</summary>
    public LineFault Fault { get; } = fault;
}
