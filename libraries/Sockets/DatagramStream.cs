using System.Net.Sockets;

namespace Ferrule.Sockets;

/// <summary>
/// Datagrams as a stream: each write is one datagram, and a datagram that is larger than a read is kept for the next.
/// </summary>
internal sealed class DatagramStream(
    Func<CancellationToken, ValueTask<ReadOnlyMemory<byte>>> receive,
    Func<ReadOnlyMemory<byte>, CancellationToken, ValueTask<int>> send,
    Action close) : Stream
{
    public const int MaxDatagram = 65_536;

    private ReadOnlyMemory<byte> rest;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public static DatagramStream Over(Socket connected)
    {
        var buffer = new byte[MaxDatagram];
        return new DatagramStream(
            async cancellation => buffer.AsMemory(0, await connected.ReceiveAsync(buffer, cancellation)),
            connected.SendAsync,
            connected.Dispose);
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            while (rest.IsEmpty)
            {
                rest = await receive(cancellationToken);
            }
        }
        catch (SocketException error)
        {
            throw new IOException(error.Message, error);
        }

        var count = Math.Min(buffer.Length, rest.Length);
        rest[..count].CopyTo(buffer);
        rest = rest[count..];
        return count;
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            await send(buffer, cancellationToken);
        }
        catch (SocketException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        close();
        base.Dispose(disposing);
    }
}
