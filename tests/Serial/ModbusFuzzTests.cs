using Ferrule.Modules.ModBus;
using Ferrule.Modules.Serial;
using static Ferrule.Tests.Serial.ModbusClientTests;

namespace Ferrule.Tests.Serial;

[Collection("Fuzz")]
public sealed class ModbusFuzzTests
{
    private static readonly SerialCodec[] Codecs = [SerialCodec.Rtu, SerialCodec.Ascii];

    [Fact]
    public void The_client_takes_only_a_reply_that_was_sent_whole() => Assert.All(Codecs, codec =>
    {
        var reply = new byte[Pdu.MaxLength];
        Fuzzer.Run(1500, Frames(codec, "03 04 0001 0002", "83 02", "10 0000 0002", "2B 0E 01"), input =>
        {
            using var connection = new Connection(new Playback(input, afterRequest: true), "test");
            try
            {
                var length = new SerialFraming(codec)
                    .ExchangeAsync(connection, 1, Bytes("03 0000 0002"), reply, TimeSpan.FromSeconds(30), default).AsTask()
                        .GetAwaiter().GetResult();
                Assert.Contains(
                    Convert.ToHexString(Frame(1, Convert.ToHexString(reply, 0, length), codec)), Spelling(input, codec));
            }
            catch (IOException)
            {
                // Refused, or the input ran out.
            }
        });
    });

    [Fact]
    public void The_server_takes_only_requests_that_were_sent_whole() => Assert.All(Codecs, codec =>
    {
        var pdu = new byte[Pdu.MaxLength];
        Fuzzer.Run(1500, Frames(codec, "03 0000 0002", "10 0000 0001 02 0007", "05 0001 FF00", "2B 0E 01"), input =>
        {
            using var connection = new Connection(new Playback(input.Concat(input).ToArray(), afterRequest: false), "test");
            var framing = new SerialServerFraming();
            Assert.Throws<EndOfStreamException>(void () =>
            {
                while (true)
                {
                    var (unit, length) = framing.ReceiveAsync(connection, pdu).AsTask().GetAwaiter().GetResult();
                    var used = Codecs.Single(each => each.Name == framing.Name);
                    Assert.Contains(
                        Convert.ToHexString(Frame(unit, Convert.ToHexString(pdu, 0, length), used)),
                            Spelling([.. input, .. input], used));
                }
            });
        });
    });

    [Fact]
    public void Addresses_and_timings_are_read_or_refused() => Fuzzer.Run(
        2000,
        ["/dev/ttyUSB0:9600:8N1:rts1", "COM3:19200:7E2", "/dev/serial/by-path/pci-0:1.0:9600:8N1:RS485:0", "640:6-4:5:10:10"],
        text => Assert.All(
            new Action[] { () => SerialAddress.Parse(text), () => Timings.OfOutput(text), () => Timings.OfInput(text) },
            parse => Assert.True(Record.Exception(parse) is null or FerruleException)));

    private static byte[][] Frames(SerialCodec codec, params string[] pdus) => [.. pdus.Select(pdu => Frame(1, pdu, codec))];

    /// <summary>ASCII's digits may come in either case.</summary>
    private static string Spelling(byte[] input, SerialCodec codec) => Convert.ToHexString(
        codec == SerialCodec.Ascii ? [.. input.Select(each => each is >= (byte)'a' and <= (byte)'f' ? (byte)(each - 32) : each)]
            : input);
}
