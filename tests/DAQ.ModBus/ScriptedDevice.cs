using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests.ModBus;

/// <summary>A request as the device saw it, with the frame that a well-behaved device would answer.</summary>
internal sealed record DeviceRequest(byte Unit, byte Function, int Address, int Count, byte[] Reply)
{
    public byte[] Exception(byte code) => [.. Reply[..4], 0, 3, Unit, (byte)(Function | 0x80), code];
}

/// <summary>A ModBus TCP device with holding registers and, as their lowest bits, coils. It misbehaves as it is told.</summary>
internal sealed class ScriptedDevice : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentBag<Socket> clients = [];

    public ScriptedDevice()
    {
        listener.Start();
        _ = AcceptAsync();
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public ushort[] Registers { get; } = new ushort[65536];

    public ConcurrentQueue<DeviceRequest> Requests { get; } = new();

    public int Connections => clients.Count;

    /// <summary>The pieces to send for a request, each in a write of its own.</summary>
    public Func<DeviceRequest, IEnumerable<byte[]>> Answer { get; set; } = request => [request.Reply];

    /// <summary>Resets every connection.</summary>
    public void DropConnections()
    {
        foreach (var client in clients)
        {
            client.Close(0);
        }
    }

    public void Dispose()
    {
        listener.Dispose();
        DropConnections();
    }

    private static byte Bits(ushort[] words) => (byte)words.Select((word, bit) => (word & 1) << bit).Sum();

    private async Task AcceptAsync()
    {
        while (true)
        {
            var client = await listener.AcceptSocketAsync();
            client.NoDelay = true;
            clients.Add(client);
            _ = ServeAsync(client);
        }
    }

    private async Task ServeAsync(Socket client)
    {
        await using var stream = new NetworkStream(client, ownsSocket: true);
        var header = new byte[7];
        while (true)
        {
            await stream.ReadExactlyAsync(header);
            var pdu = new byte[header[5] - 1];
            await stream.ReadExactlyAsync(pdu);
            var request = Execute(header, pdu);
            Requests.Enqueue(request);
            foreach (var piece in Answer(request))
            {
                await stream.WriteAsync(piece);
            }
        }
    }

    private DeviceRequest Execute(byte[] header, byte[] pdu)
    {
        int address = BinaryPrimitives.ReadUInt16BigEndian(pdu.AsSpan(1));
        int count = pdu[0] == 6 ? 1 : BinaryPrimitives.ReadUInt16BigEndian(pdu.AsSpan(3));
        for (var index = 0; pdu[0] > 4 && index < count; index++)
        {
            Registers[address + index] = BinaryPrimitives.ReadUInt16BigEndian(pdu.AsSpan(pdu[0] == 6 ? 3 : 6 + (2 * index)));
        }

        var words = Registers.Skip(address).Take(count);
        byte[] body = pdu[0] switch
        {
            1 => [1, (byte)((count + 7) / 8), .. words.Chunk(8).Select(Bits)],
            3 => [3, (byte)(2 * count), .. words.SelectMany(word => new[] { (byte)(word >> 8), (byte)word })],
            _ => pdu[..5],
        };
        return new DeviceRequest(
            header[6], pdu[0], address, count, [.. header[..5], (byte)(body.Length + 1), header[6], .. body]);
    }
}
