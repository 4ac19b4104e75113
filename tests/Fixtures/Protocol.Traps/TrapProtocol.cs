using System.Text;
using Ferrule.Kernel;
using Traps;

[assembly: FerruleModule<TrapProtocol>]
[assembly: FerruleModule<PingProtocol>]

namespace Traps;

/// <summary>Answers each datagram with what it was told of it. It fails on "fail", and never finishes with "hang".</summary>
internal sealed class TrapProtocol() : ProtocolModule("Traps", "Traps")
{
    public override bool TakesDatagrams => true;

    public override async ValueTask ServeDatagramAsync(Datagram datagram, DatagramChannel channel, string option)
    {
        var text = Encoding.UTF8.GetString(datagram.Data.Span);
        if (text == "fail")
        {
            throw new FerruleException("That is no trap.");
        }

        await channel.SendToAsync(Encoding.UTF8.GetBytes($"{option}|{datagram.Sender}|{text}"), datagram.Sender);
        if (text == "hang")
        {
            await new TaskCompletionSource().Task;
        }
    }
}

internal sealed class PingProtocol() : ProtocolModule("Ping", "Ping")
{
    public override bool TakesDatagrams => true;

    public override bool Recognises(ReadOnlySpan<byte> firstBytes) => firstBytes.SequenceEqual("ping"u8);

    public override ValueTask ServeDatagramAsync(Datagram datagram, DatagramChannel channel, string option) =>
        channel.SendToAsync("pong"u8.ToArray(), datagram.Sender);
}
