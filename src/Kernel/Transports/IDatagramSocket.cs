using System.Net;

namespace Ferrule.Kernel;

/// <summary>
/// What a transport module gives the kernel to carry datagrams. Drivers and protocols use a <see cref="DatagramChannel"/>.
/// </summary>
public interface IDatagramSocket : IDisposable
{
    /// <summary>The peer that an output transport's address names; null for an input.</summary>
    IPEndPoint? Peer { get; }

    /// <summary>Waits for a datagram, and copies it into a buffer of 64 KiB. One call is under way at a time.</summary>
    ValueTask<(int Length, IPEndPoint Sender)> ReceiveAsync(Memory<byte> buffer, CancellationToken cancellation);

    /// <summary>Sends a datagram, or throws an <see cref="IOException"/>. Calls may overlap.</summary>
    ValueTask SendAsync(ReadOnlyMemory<byte> data, IPEndPoint peer, CancellationToken cancellation);
}
