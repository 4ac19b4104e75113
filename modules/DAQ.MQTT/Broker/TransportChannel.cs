using System.Buffers;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using MQTTnet;
using MQTTnet.Adapter;
using MQTTnet.Channel;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;

namespace Ferrule.Modules.Mqtt;

/// <summary>
/// Lets MQTTnet talk through an output transport, which it holds for as long as it is connected. The library would take in
/// messages of any size and number, so this keeps an eye on where each packet begins.
/// </summary>
internal sealed class TransportChannel(OutputTransport transport) : IMqttChannel, IMqttClientAdapterFactory
{
    private const int PublishPacket = 3;
    private const int MostUnhandled = 64;

    /// <summary>With any topic, what is left of a longer message still shows as too large.</summary>
    private const int MaxPacket = Payload.MaxBytes + (128 << 10);

    private readonly SemaphoreSlim room = new(MostUnhandled);
    private readonly Queue<byte> header = new();
    private Turn? turn;
    private Connection connection = null!;
    private int toPass;
    private int toSkip;
    private int isDisposed;

    /// <summary>Why the connection broke, in the transport's words.</summary>
    public string? Failure { get; private set; }

    public X509Certificate2? ClientCertificate => null;

    public EndPoint? RemoteEndPoint => null;

    public EndPoint? LocalEndPoint => null;

    public bool IsSecureConnection => connection.IsEncrypted;

    public async Task OpenAsync(CancellationToken cancellation)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(transport.ReplyTimeout);
        try
        {
            turn = await transport.TakeTurnAsync(urgent: false, deadline.Token);
        }
        catch (OperationCanceledException)
        {
            throw new FerruleException($"Transport {transport.TransportId} is in use. Each controller needs one of its own.");
        }

        connection = await turn.Value.ConnectAsync(cancellation);
        connection.IsConfidential = true;
    }

    public void NoteHandled() => room.Release();

    public IMqttChannelAdapter CreateClientAdapter(
        MqttClientOptions options, MqttPacketInspector inspector, IMqttNetLogger logger)
    {
        var writer = new MqttBufferWriter(options.WriterBufferSize, options.WriterBufferSizeMax);
        return new MqttChannelAdapter(this, new MqttPacketFormatterAdapter(options.ProtocolVersion, writer), logger)
        {
            AllowPacketFragmentation = options.AllowPacketFragmentation,
        };
    }

    public Task ConnectAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task DisconnectAsync(CancellationToken cancellationToken)
    {
        connection.Dispose();
        return Task.CompletedTask;
    }

    public async Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken)
    {
        if (header.Count == 0 && toPass == 0)
        {
            await BeginPacketAsync(cancellationToken);
        }

        if (header.TryDequeue(out buffer[offset]))
        {
            return 1;
        }

        await FillAsync(cancellationToken);
        count = Math.Min(Math.Min(count, toPass), connection.Received.Length);
        connection.Received[..count].CopyTo(buffer.AsSpan(offset));
        connection.Consume(count);
        toPass -= count;
        return count;
    }

    // A cancelled send would close the connection for everyone, and the transport has its own deadline.
    public async Task WriteAsync(ReadOnlySequence<byte> buffer, bool isEndOfPacket, CancellationToken cancellationToken)
    {
        await connection.SendAsync(buffer.IsSingleSegment ? buffer.First : buffer.ToArray(), CancellationToken.None);

        // Only the first packet holds the password.
        connection.IsConfidential = false;
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref isDisposed, 1) == 0)
        {
            connection?.Dispose();
            turn?.Dispose();
        }
    }

    private async ValueTask BeginPacketAsync(CancellationToken cancellation)
    {
        while (toSkip > 0)
        {
            await FillAsync(cancellation);
            var skipped = Math.Min(toSkip, connection.Received.Length);
            connection.Consume(skipped);
            toSkip -= skipped;
        }

        // The length has seven bits in each of up to four bytes.
        var (first, length) = (await ReadByteAsync(cancellation), 0);
        for (var (shift, next) = (0, 0x80); next >= 0x80; shift += 7)
        {
            next = shift < 28 ? await ReadByteAsync(cancellation) : throw new IOException("The other side does not speak MQTT.");
            length |= (next & 0x7F) << shift;
        }

        toPass = Math.Min(length, MaxPacket);
        toSkip = length - toPass;
        header.Enqueue(first);
        for (var rest = toPass; rest > 0 || header.Count == 1; rest >>= 7)
        {
            header.Enqueue((byte)((rest & 0x7F) | (rest > 0x7F ? 0x80 : 0)));
        }

        if (first >> 4 == PublishPacket)
        {
            await room.WaitAsync(cancellation);
        }
    }

    private async ValueTask<byte> ReadByteAsync(CancellationToken cancellation)
    {
        await FillAsync(cancellation);
        var next = connection.Received[0];
        connection.Consume(1);
        return next;
    }

    private async ValueTask FillAsync(CancellationToken cancellation)
    {
        try
        {
            while (connection.Received.IsEmpty)
            {
                await connection.ReceiveAsync(Timeout.InfiniteTimeSpan, cancellation);
            }
        }
        catch (IOException error) when (!cancellation.IsCancellationRequested)
        {
            Failure = error.Message;
            throw;
        }
    }
}
