using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests.OpcUa;

/// <summary>The server against what no proper client sends, while a proper one stays connected.</summary>
[Collection("Fuzz")]
public sealed class ServerFuzzTests : UaStation
{
    private static readonly Type[] Requests =
    [
        .. typeof(Codec).Assembly.GetTypes().Where(type => type.GetInterface("IRequest`1") is not null)
            .Except([typeof(OpenChannelRequest), typeof(CloseSessionRequest), typeof(PublishRequest)]),
    ];

    private readonly ClientOptions options;

    public ServerFuzzTests() => options = AdmitAnyone();

    [Fact]
    public async Task A_malformed_message_closes_its_own_channel_only()
    {
        var steady = await UaClient.ConnectAsync(options, default);
        byte[] seed =
        [
            .. Frames.Make(FrameType.Hello, new Hello(SecureChannel.OwnSizes, Url)),
            .. Frames.Make(FrameType.Open, new Opening(
                new(0, SecurityPolicy.None.Uri, null, null), 1, 1, Codec.EncodingOf(typeof(OpenChannelRequest)),
                new(default, default, 1, 0, null, 0, ExtensionObject.Null), new(0, 0, SecurityMode.None, null, 5000))),
        ];
        Fuzzer.Run(500, [seed], bytes =>
        {
            using var client = new TcpClient(AddressFamily.InterNetwork);
            client.Connect(IPAddress.Loopback, Port);
            var stream = client.GetStream();
            stream.Write(bytes);
            Assert.True(Record.Exception(() =>
            {
                client.Client.Shutdown(SocketShutdown.Send);
                stream.CopyTo(Stream.Null);
            }) is null or IOException or SocketException);
        });
        Assert.Equal(0, (await steady.ReadAsync([new(Ids.ServerState)], default))[0].Value.Value);
        Assert.DoesNotContain(
            Station.Messages, message => message.Level >= (int)Severity.Warning && !message.Text.Contains("task"));
    }

    [Fact]
    public async Task Any_request_gets_an_answer_and_no_internal_error()
    {
        var client = await UaClient.ConnectAsync(options, default);
        var subscription = (await client.RequestAsync(new CreateSubscriptionRequest(50, 100_000, 10, 0, true, 0), default)).Id;
        NodeId[] nodes =
            [new(2, Hand), new(2, "Simulator.gen.noise.value"), new(2, "folder:"), Ids.Server, Ids.Acknowledge, 2342];
        Type[] bodies =
        [
            typeof(RawDetails), typeof(ProcessedDetails), typeof(AtTimeDetails), typeof(UpdateDetails),
            typeof(DeleteRangeDetails),
            typeof(EventFilter), typeof(DataChangeFilter),
        ];
        Fuzzer.Run(3000, random => RandomValues.Of(Requests[random.Next(Requests.Length)], random, Plausible(random)), request =>
        {
            var send = typeof(UaClient).GetMethod(nameof(UaClient.RequestAsync))!
                .MakeGenericMethod(request.GetType().GetInterface("IRequest`1")!.GenericTypeArguments);
            var failure =
                Record.Exception(((Task)send.Invoke(client, [request, CancellationToken.None, null])!).GetAwaiter().GetResult);
            Assert.True(
                failure is null or UaException { Code: not BadInternalError }, $"{failure} {Station.Messages.Last().Text}");
        }, request => $"{request.GetType().Name} {RandomValues.Show(request)}");

        // Wholly random fields would fail the first check, and never reach the rest.
        Func<Type, object?> Plausible(Random random) => type => random.Next(5) == 0 ? null : type.Name switch
        {
            nameof(NodeId) => nodes[random.Next(nodes.Length)],
            nameof(UInt32) => subscription + (uint)(random.Next(2) * random.Next(50)),
            nameof(String) => "",
            nameof(QualifiedName) => default(QualifiedName),
            nameof(AttributeId) => random.Next(4) == 0 ? AttributeId.EventNotifier : AttributeId.Value,
            nameof(UaTime) => UaTime.FromUnix(TimeProvider.System.Now() - random.NextInt64(100 * UnixTime.Second)),
            nameof(ExtensionObject) =>
                ExtensionObject.Of(RandomValues.Of(bodies[random.Next(bodies.Length)], random, Plausible(random))),
            _ => type.IsEnum && type != typeof(StatusCode) ? Enum.ToObject(type, random.Next(3)) : null,
        };
    }

    private sealed record Opening(
        OpenHeader Header, uint Sequence, uint Id, NodeId Type, RequestHeader Common, OpenChannelRequest Body);
}
