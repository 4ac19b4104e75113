using Ferrule.Modules.Adam;

namespace Ferrule.Tests.Serial;

[Collection("Fuzz")]
public sealed class AdamFuzzTests
{
    [Fact]
    public void A_request_mask_is_refused_or_spells_all_that_it_says_it_can() => Fuzzer.Run(
        3000, [@"#33\d00.000", @"#01C2\d+00.000;-00.000X", @"#1B\h000", @"\\\o00", @"$01\d", "$012"], text =>
        {
            if (Parsed(() => RequestMask.Parse(text)) is { } mask)
            {
                Assert.All(
                    [mask.Capacity.Low, 0, mask.Capacity.High], value => Assert.True(AdamWire.IsPrintable(mask.Fill(value))));
            }
        });

    [Fact]
    public void A_reply_gives_a_finite_number_or_none() => Fuzzer.Run(
        3000, [@">\?{2}\d{7}00|>12+1.456700", @"!01\h|!01FF", @">\x{4}|>FF5D", @"\\\o|\17", "!01|!014017", @">\d|>-1e5"], text =>
        {
            var parts = text.Split('|', 2);
            if (Parsed(() => ReplyMask.Parse(parts[0])) is { } mask
                && mask.Read(parts[^1], out var value) == ChannelStatus.Normal)
            {
                Assert.True(mask.ReadsNumber ? double.IsFinite(value.AsReal()) : value.Type == DataType.String);
            }
        });

    [Fact]
    public void A_catalogue_is_refused_or_makes_masks() => Fuzzer.Run(
        1000, ["4017 4018 | Read input n | #aan | >\\d{7} | 7\n# note\nX | Set | #aa\\h00 | >"], text =>
            Assert.All(
                Parsed(() => ModuleCommand.ParseList(text)) ?? [], each => Assert.NotEmpty(each.MakeMasks(0, 0).Request.Text)));

    [Fact]
    public void The_wire_gives_only_a_reply_that_was_sent_whole() => Fuzzer.Run(3000, [">+3.56719D\r"u8.ToArray()], bytes =>
    {
        using var connection = new Connection(new Playback(bytes, afterRequest: true), "fuzz");
        try
        {
            var reply = AdamWire.ExchangeAsync(connection, "#0588", true, TimeSpan.FromMinutes(1), default).AsTask().Result;
            Assert.True(
                reply.Fault != WireFault.None || bytes.AsSpan().StartsWith(AdamWire.Frame(AdamWire.Seal(reply.Text, true))));
        }
        catch (AggregateException error) when (error.InnerException is EndOfStreamException)
        {
            Assert.DoesNotContain(AdamWire.End, bytes);
        }
    });

    private static T? Parsed<T>(Func<T> parse)
        where T : class
    {
        try
        {
            return parse();
        }
        catch (FerruleException)
        {
            return null;
        }
    }
}
