namespace Ferrule.Modules.Serial;

/// <summary>What a line needs of the hardware. Pseudo-terminals have no RTS, CTS or parity, so tests stand in here.</summary>
internal interface IPort : IDisposable
{
    /// <summary>Whether the device that was opened is still the one at its path.</summary>
    bool IsPresent { get; }

    bool IsClearToSend { get; }

    /// <summary>How many written bytes the driver still holds.</summary>
    int Unsent { get; }

    void SetRequestToSend(bool isHigh);

    /// <summary>Whether a byte has been damaged or lost since the last call.</summary>
    bool TakeReceiveError();

    /// <summary>Waits for bytes until the port is closed. It cannot be cancelled: that would lose bytes, or not work.</summary>
    Task<int> ReadAsync(byte[] buffer);

    /// <summary>Blocks until the driver has taken the bytes.</summary>
    void Write(ReadOnlyMemory<byte> data, CancellationToken cancellation);

    /// <summary>Blocks until the last bit has left the chip.</summary>
    void Drain();
}
