using static Ferrule.Tests.Exchange.Plant;

namespace Ferrule.Tests.Exchange;

public sealed class ArchiveFileTests : IDisposable
{
    private readonly Plant plant = new();

    public void Dispose() => plant.Dispose();

    [Theory]
    [InlineData("real", false)]
    [InlineData("real", true)]
    [InlineData("integer", false)]
    [InlineData("boolean", false)]
    [InlineData("string", true)]
    public async Task Values_that_OpenSCADA_wrote_read_as_it_reads_them(string id, bool isPacked)
    {
        var file = Shared($"{id}.val");

        Assert.True((await plant.Import("history", isPacked ? Pack(file) : file, $"tag={id}")).Applied);

        var archive = plant.Station.Archives.Values.Find(id)!;
        foreach (var row in Encoding.UTF8.GetString(Shared($"{id}.csv")).TrimEnd().ReplaceLineEndings("\n").Split('\n').Skip(1)
            .Select(line => line.Split(',', 2)))
        {
            var text = row[1] is ['"', .. var quoted, '"'] ? quoted.Replace("\"\"", "\"") : row[1];
            var expected = text == Value.NoValueText
                ? text
                : new Sample(0, text == " " ? "" : text).ConvertTo(archive.Type).ToText();
            Assert.Equal(expected, archive.ReadAt(((Value)row[0]).AsInteger(), "FSArch.1s").ToText());
        }
    }

    [Theory]
    [InlineData("plain.msg", "xml.msg")]
    [InlineData("xml.msg", "plain.msg")]
    public async Task Messages_arrive_once_and_raise_no_alarm(string first, string second)
    {
        AssertApplied(await plant.Import("history", Shared(first)), 5);
        AssertApplied(await plant.Import("history", Pack(Shared(second))), 0, 0, 5);

        var stored = plant.Station.Archives.Messages.Read(new(0, 1_600_000_000 * UnixTime.Second), new("", 0), "FSArch.log");
        Assert.Equal(new Message(1_517_443_205_250_000, "alModBus:plc.io", -4, "Pressure > 5 bar, 100% open"), stored[1]);
        Assert.Equal(["two\nlines\tand a tab", "Тиск у нормі & <ok>", "Last"], stored.Skip(2).Select(message => message.Text));
        Assert.Empty(plant.Station.Archives.Messages.ActiveAlarms(new("", 0)));
    }

    [Fact]
    public async Task A_missing_archive_is_made_on_request()
    {
        AssertRefused(await plant.Import("history", Shorts()), 0, "options create and archiver");
        AssertApplied(await plant.Import("history", Shorts(), "create=1 archiver=1m"), 4);
        plant.Test.Restart();

        Assert.Equal(["7", "7", Value.NoValueText, "-2"], plant.Stored("old", "FSArch.1m").Select(sample => sample.ToText()));
    }

    [Fact]
    public async Task A_file_that_is_cut_anywhere_or_unpacks_too_far_is_refused()
    {
        foreach (var file in new[] { Shorts(), Pack(Shorts()) })
        {
            for (var length = 0; length < file.Length; length++)
            {
                Assert.NotEmpty((await plant.Import("history", file[..length], "tag=integer")).Problems);
            }
        }

        plant.Test.Set("/Special/Exchange:/prm/cfg/MaxSize", 1);
        AssertRefused(await plant.Import("history", Pack(new byte[2 << 20])), 0, "more than 1 MB");
        AssertRefused(await plant.Import("history", "FSArch 2 UTF-8 0 0\n1:0 1 plant a\n2:0 1 audit:root forged"), 3, "audit");
        Assert.Empty(plant.Stored("integer"));
    }

    /// <summary>Five minutes of 16-bit values: 7, 7, none, none, -2.</summary>
    private static byte[] Shorts()
    {
        const long begin = 1_500_000_000 * UnixTime.Second;
        const long minute = 60 * UnixTime.Second;
        return
        [
            .. "OpenSCADA Val Arch.\0old"u8, .. new byte[17],
            .. new[] { begin, begin + (5 * minute), minute }.SelectMany(BitConverter.GetBytes),
            0x29, .. new byte[14], 0x55, 0b10101, .. new short[] { 7, -32767, -2 }.SelectMany(BitConverter.GetBytes),
        ];
    }

    private static byte[] Shared(string name)
    {
        var path = Path.Combine(Sandbox.SharedData, "fsarch", name);
        Assert.SkipUnless(File.Exists(path), $"The outside test data {path} is absent.");
        return File.ReadAllBytes(path);
    }
}
