namespace Ferrule.Modules.FSArch.Tests;

public sealed class MessageStoreTests : StoreTest
{
    [Fact]
    public void Messages_come_back_in_order_of_time_across_files_and_restarts()
    {
        var random = new Random(1);
        var all = Enumerable.Range(0, 90)
            .Select(i => new Message(Origin + ((i + random.Next(20)) * Second) + 5, $"c{i}", (i % 15) - 7, "Тиск 100%\n\0"))
            .ToArray();
        foreach (var batch in all.Chunk(4))
        {
            using var writer = OpenMessages(new() { FileBytes = 500 });
            writer.Write(batch);
        }

        using var store = OpenMessages(new());
        var ordered = all.OrderBy(message => message.Time).ToArray();
        var range = new TimeRange(ordered[20].Time, ordered[40].Time);
        Assert.InRange(store.Files.Length, 5, 12);
        Assert.Equal(ordered, store.Read(TimeRange.All));
        Assert.Equal(ordered.Where(message => range.Contains(message.Time)), store.Read(range));
        Assert.Equal(new TimeRange(ordered[0].Time, ordered[^1].Time), store.GetRange());
        Assert.Empty(Reports);
    }

    [Fact]
    public void Only_the_newest_files_stay()
    {
        using var store = OpenMessages(new() { FileTime = 2 * Hour, MostFiles = 2 });

        Enumerable.Range(0, 8).ToList().ForEach(hour => store.Write([At(hour * Hour, $"{hour}")]));

        Assert.Equal(["4", "5", "6", "7"], store.Read(TimeRange.All).Select(message => message.Text));
        Assert.Equal(2, FilesOf(MessageFile.Extension).Length);
    }

    [Theory]
    [InlineData(false, false, "aab")]
    [InlineData(true, false, "ab")]
    [InlineData(false, true, "b")]
    public void Duplicates_are_dropped_as_asked(bool dropsCopies, bool replacesTexts, string texts)
    {
        using var store = OpenMessages(new() { DropsCopies = dropsCopies, ReplacesTexts = replacesTexts });

        store.Write([At(0, "a"), At(0, "a"), At(0, "b")]);

        Assert.Equal(texts, string.Concat(store.Read(TimeRange.All).Select(message => message.Text)));
    }

    [Fact]
    public void Any_damage_to_a_full_file_is_reported_and_a_flipped_bit_costs_one_message()
    {
        Message[] truth = [At(0, "one"), At(1, "two"), At(2, "three"), At(Hour, "next file")];
        using (var writer = OpenMessages(new() { FileTime = Second }))
        {
            writer.Write(truth[..3]);
            writer.Write(truth[3..]);
        }

        var path = FilesOf(MessageFile.Extension)[0];
        var whole = File.ReadAllBytes(path);
        foreach (var damaged in Damage.Of(whole))
        {
            File.WriteAllBytes(path, damaged);
            Reports.Clear();
            using var store = OpenMessages(new());
            var read = store.Read(TimeRange.All).ToList();
            Assert.Empty(read.Except(truth));
            Assert.InRange(read.Count, damaged.Length == whole.Length ? 3 : 1, 4);
            Assert.Contains(path, Assert.Single(Reports));
        }
    }

    [Fact]
    public void Writing_goes_on_after_a_write_that_a_crash_cut_short()
    {
        using (var writer = OpenMessages(new()))
        {
            writer.Write([At(0, "whole"), At(1, new string('x', 200))]);
        }

        var path = Assert.Single(FilesOf(MessageFile.Extension));
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..^3]);
        using (var writer = OpenMessages(new()))
        {
            writer.Write([At(2, "later")]);
        }

        using var store = OpenMessages(new());
        Assert.Equal([At(0, "whole"), At(2, "later")], store.Read(TimeRange.All));
        Assert.Single(Reports);
    }

    [Fact]
    public void A_failed_write_can_be_repeated()
    {
        using var store = OpenMessages(new());
        var obstacle = Directory.CreateDirectory(Path.Combine(Folder, MessageFile.OpenName(1)));

        Assert.Throws<FerruleException>(() => store.Write([At(0, "once")]));
        obstacle.Delete();
        store.Write([At(0, "once")]);

        Assert.Equal([At(0, "once")], store.Read(TimeRange.All));
    }

    [Fact]
    public void Writing_goes_on_when_someone_removes_the_open_file()
    {
        using var store = OpenMessages(new());
        store.Write([At(0, "removed")]);

        File.Delete(Assert.Single(FilesOf(MessageFile.Extension)));
        store.Write([At(1, "kept")]);

        Assert.Equal([At(1, "kept")], store.Read(TimeRange.All));
        Assert.Contains("is gone", Assert.Single(Reports));
    }

    private static Message At(long offset, string text) => new(Origin + offset, "plant", 1, text);

    private MessageStore OpenMessages(MessageOptions options) => new(Folder, options, NewHealth());
}
