namespace Ferrule.Tests.ModBus;

public sealed class MissingRegisterTests : DeviceTest
{
    private int[] missing = [];

    [Theory]
    [InlineData(2, 0)]
    [InlineData(2, 1)]
    [InlineData(3, 0)]
    [InlineData(4, 0)]
    public void Each_costs_only_its_own_tag_and_is_tried_again(byte exception, int merge)
    {
        Lack(exception, 103, 140, 141, 190);
        Poll(string.Join('\n', Enumerable.Range(100, 100).Select(address => $"R:{address}:r:r{address}")), merge: merge);

        Sandbox.Until(() => Current("err").StartsWith($"{exception}:R 103, R 140, R 141, R 190: ", StringComparison.Ordinal));
        Assert.All(Enumerable.Range(100, 100), address =>
            Assert.Equal(missing.Contains(address) ? Value.NoValueText : $"{address}", Current($"r{address}")));
        Sandbox.Until("(100, 3) (104, 36) (142, 48) (191, 9)", () => string.Join(' ', Blocks()));

        missing = [];
        Reads("r103", "103");
        Reads("err", "0");
        Sandbox.Until("(100, 100)", () => string.Join(' ', Blocks()));
    }

    [Fact]
    public void Values_that_overlap_or_lie_apart_are_never_mixed_up()
    {
        Lack(2, 3);
        Poll("R_u4:0,4:r:apart\nR_b0:1:r:bit\nR:1:r:one\nR:2:r:two\nR_u4:2:r:wide\nR_b1:3:r:gone\nR_u4:4:r:after");

        Reads("err", "2:R 2 to 3, R 3: The device has no such address.");
        string[] tags = ["apart", "bit", "one", "two", "wide", "gone", "after"];
        Assert.Equal(["262144", "1", "1", "2", "<EVAL>", "<EVAL>", "327684"], tags.Select(Current));
    }

    [Fact]
    public void A_coil_is_found_too()
    {
        Lack(2, 9);
        Poll(string.Join('\n', Enumerable.Range(0, 12).Select(address => $"C:{address}:r:c{address}")));

        Reads("err", "2:C 9: The device has no such address.");
        Assert.Equal(("0", "<EVAL>", "1"), (Current("c8"), Current("c9"), Current("c11")));
    }

    [Fact]
    public void Registers_that_cannot_be_read_together_are_read_apart()
    {
        Device.Answer = request =>
            [request.Address <= 2 && request.Address + request.Count > 3 ? request.Exception(2) : request.Reply];
        Poll(string.Join('\n', Enumerable.Range(0, 8).Select(address => $"R:{address}:r:r{address}")));

        Reads("err", "0");
        Assert.Equal(8, Blocks().Sum(block => block.Count));
    }

    [Fact]
    public void A_device_that_has_failed_as_a_whole_is_not_searched_to_the_end()
    {
        Lack(4, [.. Enumerable.Range(0, 100)]);
        Poll(string.Join('\n', Enumerable.Range(0, 100).Select(address => $"R:{address}:r:r{address}")));

        Sandbox.Until(() => Current("err").StartsWith("4:", StringComparison.Ordinal));
        Assert.InRange(Device.Requests.DistinctBy(request => (request.Address, request.Count)).Count(), 1, 40);
        missing = [];
        Reads("r99", "99");
    }

    /// <summary>Each register holds its address.</summary>
    private void Lack(byte exception, params int[] addresses)
    {
        missing = addresses;
        for (ushort address = 0; address < 300; address++)
        {
            Device.Registers[address] = address;
        }

        Device.Answer = request =>
        {
            var isRefused = missing.Any(address => address >= request.Address && address < request.Address + request.Count);
            return [isRefused ? request.Exception(exception) : request.Reply];
        };
    }
}
