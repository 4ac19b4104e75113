using System.Text;
using Ferrule.Modules.ModBus;

[assembly: FerruleModule<ModbusProtocol>]

namespace Ferrule.Modules.ModBus;

/// <summary>The ModBus server, which hands each request to one of its nodes, and single requests for procedures.</summary>
internal sealed class ModbusProtocol : ProtocolModule
{
    private const int Broadcast = 0;

    private readonly Branch<ServerNode> nodes;

    public ModbusProtocol()
        : base("ModBus", "ModBus server") =>
        nodes = AddBranch("n_", "Node", () => new ServerNode(), () => new(new("ModBus_node", Path)), ownStorage: true);

    public override bool Recognises(ReadOnlySpan<byte> firstBytes) => ServerFraming.Recognises(firstBytes);

    public override async Task ServeAsync(Connection connection, string option)
    {
        if (await ServerFraming.DetectAsync(connection) is not { } framing)
        {
            return;
        }

        var transport = connection.Transport?.TransportId ?? "";
        var request = new byte[Pdu.MaxLength];
        var reply = new byte[Pdu.MaxLength];
        while (await framing.ReceiveAsync(connection, request) is (var unit, > 0 and var length))
        {
            var node = Choose(unit, transport, framing);
            if (framing.SharesLine && unit == Broadcast && node is not { Unit: Broadcast, Mode: not NodeMode.NetworkGateway })
            {
                await ObeyBroadcastAsync(transport, framing, request.AsMemory(0, length), reply);
            }
            else if (node is not null || !framing.SharesLine)
            {
                var answered = node is null
                    ? Refusal.Write(request[0], Pdu.GatewayPathUnavailable, reply)
                    : await node.AnswerAsync(unit, request.AsMemory(0, length), reply);

                // A unit that is not behind the gateway may be on the master's own line, and be answering just now.
                if (!framing.SharesLine || node!.Mode != NodeMode.NetworkGateway
                    || reply is not [>= Pdu.ExceptionFlag, Pdu.GatewayTargetSilent, ..])
                {
                    await framing.SendAsync(connection, unit, reply.AsSpan(0, answered));
                }
            }

            if (!connection.CountRequest())
            {
                return;
            }
        }
    }

    /// <summary>
    /// Sends <c>&lt;TCP node="1" reqTm="ms" reqTry="1"&gt;PDU&lt;/TCP&gt;</c>. The text becomes the reply, or <c>err</c> is set.
    /// </summary>
    public override async ValueTask RequestAsync(XElement request, OutputTransport transport, CancellationToken cancellation)
    {
        var pdu = Encoding.Latin1.GetBytes(request.Value);
        var reply = new byte[Pdu.MaxLength];
        request.Value = "";
        string? error = null;
        try
        {
            var unit = Request.Number(request, "node");
            if (pdu.Length is 0 or > Pdu.MaxLength || unit is < 0 or > byte.MaxValue)
            {
                throw new FerruleException($"A request has 1 to {Pdu.MaxLength} bytes, and a node from 0 to 255.");
            }

            var milliseconds = Math.Min(Request.Number(request, "reqTm"), int.MaxValue);
            var timeout = milliseconds > 0 ? TimeSpan.FromMilliseconds(milliseconds) : (TimeSpan?)null;
            var tries = (int)Math.Clamp(Request.Number(request, "reqTry"), 1, 10);
            var client = new ModbusClient(transport, Framing.For(request.Name.LocalName), (byte)unit, timeout, tries);
            using var turn = await client.TakeTurnAsync(urgent: false, cancellation);
            var length = await client.ExchangeAsync(turn, pdu, reply, cancellation);
            if (reply[0] == pdu[0])
            {
                request.Value = Encoding.Latin1.GetString(reply, 0, length);
            }
            else
            {
                var code = reply[0] == (pdu[0] | Pdu.ExceptionFlag) && reply[1] != 0 ? reply[1] : Pdu.Mismatch;
                error = $"{code}:{Pdu.Explain(code)}";
            }
        }
        catch (Exception failure) when (failure is IOException or FerruleException)
        {
            error = $"14:{failure.Message}";
        }

        request.SetAttributeValue("err", error is null ? null : ByteText.Encode(error));
    }

    private async Task ObeyBroadcastAsync(string transport, ServerFraming framing, ReadOnlyMemory<byte> request, byte[] unsent)
    {
        foreach (var node in nodes.Where(each => each.Mode == NodeMode.Data && each.Listens(transport, framing.Name)))
        {
            await node.AnswerAsync(Broadcast, request, unsent);
        }
    }

    /// <summary>
    /// The unit's own node, or else a gateway to a network. Over TCP, 0 and 255 stand for the only node there is.
    /// </summary>
    private ServerNode? Choose(byte unit, string transport, ServerFraming framing)
    {
        ServerNode? network = null;
        ServerNode? last = null;
        var count = 0;
        foreach (var node in nodes.Where(each => each.Listens(transport, framing.Name)))
        {
            if (node.Mode == NodeMode.NetworkGateway)
            {
                network ??= node;
            }
            else if (node.Unit == unit)
            {
                return node;
            }

            last = node;
            count++;
        }

        return network ?? (count == 1 && unit is 0 or byte.MaxValue && !framing.SharesLine ? last : null);
    }
}

/// <summary>The exceptions with which the server answers, beside those that <see cref="Pdu"/> names.</summary>
internal static class Refusal
{
    public const byte IllegalFunction = 1;
    public const byte IllegalValue = Pdu.IllegalValue;
    public const byte DeviceFailure = Pdu.DeviceFailure;
    public const byte Busy = 6;

    /// <summary>Writes the reply and returns its length.</summary>
    public static int Write(byte function, byte code, Span<byte> reply)
    {
        reply[0] = (byte)(function | Pdu.ExceptionFlag);
        reply[1] = code;
        return 2;
    }
}
