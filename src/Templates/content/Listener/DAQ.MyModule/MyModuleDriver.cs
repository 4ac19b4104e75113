using System.Text;
using Modules.MyModule;

[assembly: FerruleModule<MyModuleDriver>]

namespace Modules.MyModule;

internal sealed class MyModuleDriver() : Driver("MyModule", "MyModule devices")
{
    protected override Controller CreateController() => new Device();
}

/// <summary>A device that sends lines such as <c>level=12.5</c> unasked.</summary>
internal sealed class Device : ListeningController
{
    public Device() => AddParameterType<Channel>("std", "Channel", tablePrefix: "MyModulePrm_");

    [Setting("ADDR", "Transport", Help = "An output transport that nothing else uses, such as Sockets.tank.")]
    public string TransportId { get; set; } = "";

    // One connection. When this throws, the kernel marks the tags bad, raises an alarm, pauses and calls it again.
    protected override async Task ListenAsync(LinkSession session)
    {
        var transport = Station.Transports.GetOutput(TransportId);
        using var turn = await transport.TakeTurnAsync(urgent: false, session.Cancellation);
        using var connection = await turn.ConnectAsync(session.Cancellation);
        session.ReportConnected();
        while (await connection.ReceiveAsync(TimeSpan.FromMinutes(1), session.Cancellation))
        {
            while (connection.Received.IndexOf((byte)'\n') is >= 0 and var end)
            {
                var parts = Encoding.UTF8.GetString(connection.Received[..end]).Split('=', StringSplitOptions.TrimEntries);
                connection.Consume(end + 1);
                if (parts is [var id, var text] && Parameters.Find(id) is Channel { Reading: { } tag })
                {
                    using var batch = session.Publish();
                    batch.Set(tag, text);
                }
            }
        }

        throw new TimeoutException("The device has been silent for a minute.");
    }
}

/// <summary>Takes the lines that begin with its id.</summary>
internal sealed class Channel : Parameter
{
    public Tag? Reading { get; private set; }

    protected override void OnEnable() => Reading = AddTag("value", "Value", DataType.Real);
}
