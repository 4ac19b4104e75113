using System.Collections.Concurrent;

namespace Ferrule.Modules.ModBus;

/// <summary>Passes requests on to the units of an output transport, taking turns with its other users.</summary>
internal sealed class Gateway(Lease<OutputTransport> line, Framing framing) : IDisposable
{
    /// <summary>How long a request may wait for the line. Its master has given up by then, and must not be obeyed late.</summary>
    private static readonly TimeSpan TurnPatience = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<byte, ModbusClient> clients = [];

    public async ValueTask<int> ForwardAsync(byte unit, ReadOnlyMemory<byte> request, Memory<byte> reply)
    {
        var client = clients.GetOrAdd(unit, _ => new ModbusClient(line.Node, framing, unit, timeout: null, tries: 1));
        var refusal = Refusal.Busy;
        try
        {
            using var patience = new CancellationTokenSource(TurnPatience);
            using var turn = await client.TakeTurnAsync(urgent: false, patience.Token);
            refusal = Pdu.GatewayTargetSilent;
            return await client.ExchangeAsync(turn, request, reply, CancellationToken.None);
        }
        catch (Exception error) when (error is IOException or FerruleException or OperationCanceledException)
        {
            return Refusal.Write(request.Span[0], refusal, reply.Span);
        }
    }

    public void Dispose() => line.Dispose();
}
