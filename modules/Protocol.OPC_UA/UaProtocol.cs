[assembly: FerruleModule<UaProtocol>]

namespace Ferrule.Modules.OpcUa;

internal sealed class UaProtocol : ProtocolModule
{
    private static readonly TimeSpan HelloPatience = TimeSpan.FromSeconds(10);

    private readonly Branch<Endpoint> endpoints;

    public UaProtocol()
        : base("OPC_UA", "OPC UA server")
    {
        endpoints = AddBranch("ep_", "Endpoint", () => new Endpoint(), () => new(new("OPC_UA_ep", Path)), ownStorage: true);
    }

    public override bool Recognises(ReadOnlySpan<byte> firstBytes) => firstBytes.StartsWith("HELF"u8);

    public override TimeSpan? LoginTimeout(string option) => ServerConnection.LoginPatience;

    /// <summary>The option, if there is one, is the id of an endpoint.</summary>
    public override async Task ServeAsync(Connection connection, string option)
    {
        const int maxHelloBytes = 8192;
        connection.IsConfidential = true;
        try
        {
            var frame = await Frames.ReceiveAsync(connection, maxHelloBytes, HelloPatience);
            var hello = Frames.TypeOf(frame) == FrameType.Hello
                ? Frames.BodyOf(frame).Read<Hello>()
                : throw new UaException(BadTcpMessageTypeInvalid, "A connection begins with Hello.");
            var server = Choose(option)?.Server
                ?? throw new UaException(BadTcpEndpointUrlInvalid, "No endpoint is enabled for this transport.");
            await new ServerConnection(server, connection, hello).RunAsync();
        }
        catch (UaException error)
        {
            await connection.SendAsync(Frames.Make(FrameType.Error, new ErrorMessage(error.Code, error.Message)));
        }
    }

    protected override void Describe(Page page)
    {
        page.Area("/children", "Endpoints");
        base.Describe(page);
    }

    /// <summary>
    /// With several endpoints the transport has to name one: a client that could pick by its URL would pick the laxest.
    /// </summary>
    private Endpoint? Choose(string id) => id.Length > 0
        ? endpoints.Find(id)
        : endpoints.Where(each => each.IsEnabled).ToList() is [var only] ? only : null;
}
