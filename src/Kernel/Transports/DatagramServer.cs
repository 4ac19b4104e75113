namespace Ferrule.Kernel;

/// <summary>Hands the datagrams of one channel of an input transport to one protocol, in order and one at a time.</summary>
/// <param name="channel">The protocol's datagrams.</param>
/// <param name="findProtocol">Asked for each datagram, since a plugin may be replaced while the transport listens.</param>
internal sealed class DatagramServer(DatagramChannel channel, Func<(ProtocolModule Module, string Option)?> findProtocol)
{
    private long failures;

    /// <summary>Serves until the channel is closed.</summary>
    public async Task RunAsync()
    {
        try
        {
            while (await channel.ReceiveAsync(Timeout.InfiniteTimeSpan) is { } datagram)
            {
                await ServeAsync(datagram);
            }
        }
        catch (IOException)
        {
            // The transport has stopped.
        }
    }

    private async ValueTask ServeAsync(Datagram datagram)
    {
        if (findProtocol() is not var (module, option))
        {
            channel.Transport.CountDroppedDatagram();
            return;
        }

        try
        {
            await module.ServeDatagramAsync(datagram, channel, option);
        }
        catch (Exception error)
        {
            channel.Transport.LogIfUnexpected(error);

            // Ever more rarely, since anyone can send a flood of nonsense.
            if (long.IsPow2(++failures))
            {
                channel.Transport.Log(
                    Severity.Warning, $"A datagram from {datagram.Sender} failed: {error.Message} Failed so far: {failures}.");
            }
        }
    }
}
