using System.IO.Ports;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Ferrule.Modules.Serial;

/// <summary>A port of System.IO.Ports, and the two things that Linux offers only through <c>ioctl</c>.</summary>
internal sealed partial class SystemPort : IPort
{
    private const uint SetRs485 = 0x542F;
    private const uint GetCounters = 0x545D;
    private const int Rs485WithRtsOnSend = 0b11;

    private readonly SerialPort port;
    private readonly Stream stream;
    private readonly (string, DateTime)? identity;
    private readonly SafeHandle? handle;
    private int errors;
    private int errorsTaken;

    public SystemPort(SerialAddress address, Station station)
    {
        port = address.Open(station.ResolvePath);
        stream = port.BaseStream;
        identity = Identify();
        if (OperatingSystem.IsLinux())
        {
            // The library ships with the module, so its private field cannot change unnoticed.
            handle = (SafeHandle)stream.GetType().GetField("_handle", BindingFlags.Instance | BindingFlags.NonPublic)!
                .GetValue(stream)!;
        }
        else
        {
            port.ErrorReceived += (_, _) => Interlocked.Increment(ref errors);
        }

        TakeReceiveError();
        if (address.Flow == Flow.Rs485 && !Control(SetRs485, [Rs485WithRtsOnSend, 0, 0, 0, 0, 0, 0, 0]))
        {
            Dispose();
            throw new IOException($"The driver of {address.Device} has no RS-485 mode.");
        }
    }

    // After an adapter has been pulled out, the port goes on claiming to be open.
    public bool IsPresent => Identify() == identity;

    public bool IsClearToSend => port.CtsHolding;

    public int Unsent => port.BytesToWrite;

    public void SetRequestToSend(bool isHigh) => port.RtsEnable = isHigh;

    public bool TakeReceiveError()
    {
        Span<int> counters = stackalloc int[20];
        if (Control(GetCounters, counters))
        {
            // Framing, overrun, parity, break and buffer overrun.
            errors = counters[6] + counters[7] + counters[8] + counters[9] + counters[10];
        }

        var seen = errors;
        return Interlocked.Exchange(ref errorsTaken, seen) != seen;
    }

    public Task<int> ReadAsync(byte[] buffer) => stream.ReadAsync(buffer, 0, buffer.Length);

    public void Write(ReadOnlyMemory<byte> data, CancellationToken cancellation) => stream.WriteAsync(data, cancellation).Wait();

    public void Drain() => stream.Flush();

    public void Dispose()
    {
        try
        {
            // Closing would wait for what flow control holds back. Discarding is only for then: it also empties a pseudo-
            // terminal.
            if (port is { IsOpen: true, BytesToWrite: > 0 })
            {
                port.DiscardOutBuffer();
            }
        }
        catch (Exception error) when (error is IOException or InvalidOperationException or UnauthorizedAccessException)
        {
            // The device has gone.
        }

        try
        {
            port.Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Likewise.
        }
    }

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Ioctl(SafeHandle handle, nuint request, Span<int> data);

    private bool Control(uint request, Span<int> data) => handle is not null && Ioctl(handle, request, data) == 0;

    private (string, DateTime)? Identify()
    {
        try
        {
            var named = new FileInfo(port.PortName);
            var node = OperatingSystem.IsWindows() ? null : named.ResolveLinkTarget(returnFinalTarget: true) ?? named;
            return node is { Exists: true } ? (node.FullName, node.CreationTimeUtc) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
