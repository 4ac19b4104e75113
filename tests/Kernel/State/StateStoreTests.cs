using static Ferrule.Tests.Project;

namespace Ferrule.Tests.State;

/// <summary>The store as a plugin uses it, and its file.</summary>
public sealed class StateStoreTests : IDisposable
{
    private const string Manual = "Simulator.gen.hand.value";

    private readonly TestStation test = new("DAQ.Simulator", Node(
        "DAQ/Simulator",
        Table("DAQ", new { ID = "gen", START = 1, SCHEDULE = 0.05 }),
        Table("SimulatorPrm_gen", new { SHIFR = "hand", EN = 1, SHAPE = 4, LOW = 10 })));

    private StateStore Store => test.Station.State;

    private Kernel.Node Owner => test.Station.Specials;

    private string LogPath => Path.Combine(test.Folder, StateStore.Folder, "St.log");

    public void Dispose() => test.Dispose();

    [Fact]
    public async Task Any_text_comes_back_and_a_removed_one_does_not()
    {
        const string Text = "Насос \0 <a>\r\n 💧";
        await Store.WriteAsync(Owner, "ім'я", Text);
        await Store.WriteAsync(Owner, "empty", "");
        await Store.WriteAsync(Owner, "gone", "1");
        await Store.WriteAsync(Owner, "gone", null);
        Store.Keep(Owner, "often", "2");
        test.Restart();
        Assert.Equal(new Dictionary<string, string> { ["ім'я"] = Text, ["empty"] = "", ["often"] = "2" }, Store.ReadAll(Owner));
    }

    [Fact]
    public async Task Concurrent_writes_are_all_kept_and_the_disk_agrees_on_the_last()
    {
        await Task.WhenAll(Enumerable.Range(0, 2000).Select(number => Task.Run(() =>
            Task.WhenAll(Store.WriteAsync(Owner, $"{number}", $"{number}"), Store.WriteAsync(Owner, "last", $"{number}")))));
        var before = Store.ReadAll(Owner);
        test.Restart();
        Assert.Equal(2001, before.Count);
        Assert.Equal(before, Store.ReadAll(Owner));
    }

    [Fact]
    public async Task The_file_stays_small_however_much_is_written()
    {
        await Store.WriteAsync(Owner, "first", "1");
        for (var number = 0; number < 50; number++)
        {
            await Store.WriteAsync(Owner, "large", number + new string('x', 200_000));
        }

        test.Restart();
        Assert.InRange(new FileInfo(LogPath).Length, 0, 3_000_000);
        Assert.Equal(("1", "49"), (Store.Read(Owner, "first"), Store.Read(Owner, "large")![..2]));
    }

    [Fact]
    public async Task A_write_that_is_cut_short_anywhere_leaves_the_value_before_it()
    {
        await Store.WriteAsync(Owner, "a", "old");
        var sound = (int)new FileInfo(LogPath).Length;
        await Store.WriteAsync(Owner, "a", "new");
        var whole = File.ReadAllBytes(LogPath);
        for (var length = sound; length < whole.Length; length++)
        {
            Assert.Equal(("old", false), ReadFrom(whole[..length], "a"));
            Assert.Equal(("old", false), ReadFrom([.. whole[..length], .. Enumerable.Repeat((byte)0xFF, 100)], "a"));
        }

        test.Restart(() => File.WriteAllBytes(LogPath, whole[..^3]));
        await Store.WriteAsync(Owner, "b", "later");
        test.Restart();
        Assert.Equal(("old", "later"), (Store.Read(Owner, "a"), Store.Read(Owner, "b")));
        Assert.Empty(test.Station.FindProblems());
    }

    [Fact]
    public async Task Damage_in_the_last_block_does_not_pass_for_a_power_cut_and_is_found_by_verifying()
    {
        await Store.WriteAsync(Owner, "a", "first");
        IKeepsFiles files = test.Station;
        Assert.Empty(files.Verify());

        var damaged = File.ReadAllBytes(LogPath);
        damaged[^5] ^= 0x10;
        File.WriteAllBytes(LogPath, damaged);
        Assert.Contains("St.log is damaged", Assert.Single(files.Verify()));
        Assert.Equal((null, true), ReadFrom(damaged, "a"));
    }

    [Fact]
    public async Task Damage_anywhere_is_reported_and_spares_the_writes_after_it()
    {
        await Store.WriteAsync(Owner, "a", "first");
        var before = (int)new FileInfo(LogPath).Length;
        await Store.WriteAsync(Owner, "b", "second");
        var whole = File.ReadAllBytes(LogPath);
        for (var position = 0; position < before; position++)
        {
            var damaged = whole.ToArray();
            damaged[position] ^= 0x10;
            Assert.Equal(("second", true), ReadFrom(damaged, "b"));
            Assert.True(ReadFrom(damaged, "a").Text is "first" or null);
        }

        whole[before - 1] ^= 0x10;
        test.Restart(() => File.WriteAllBytes(LogPath, whole));
        Assert.Equal(whole, File.ReadAllBytes($"{LogPath}.damaged"));
        await Store.WriteAsync(Owner, "c", "third");
        test.Restart();
        Assert.Equal(["b", "c"], Store.ReadAll(Owner).Keys.Order());
        Assert.Empty(test.Station.FindProblems());
    }

    [Fact]
    public void The_first_format_stays_readable_and_a_newer_one_is_refused()
    {
        const string First = "RlJMU1RBVEUBAAAAbWFya2VyISFGSUnCbWFya2VyISEaAAAAnrkyyQEABAI1NQwvc3ViX1NwZWNpYWwCc3AAAAAA";
        Assert.Equal(("55", false), ReadFrom(Convert.FromBase64String(First), "sp"));
        var newer = Convert.FromBase64String("RlJMU1RBVEUCAAAAbWFya2VyISEWNduR");
        Assert.Contains("A newer Ferrule", Assert.Throws<FerruleException>(() => ReadFrom(newer, "sp")).Message);
    }

    [Fact]
    public void A_manual_signal_keeps_its_value_until_load_or_another_default()
    {
        test.Write(Manual, 55.5);
        test.Restart();
        test.Reads(Manual, "55.5");
        test.Do("load", "/DAQ:/obj");
        test.Reads(Manual, "10");
        test.Write(Manual, 56);
        test.Restart(() =>
            File.WriteAllText(test.ConfigPath, File.ReadAllText(test.ConfigPath).Replace("LOW=\"10\"", "LOW=\"20\"")));
        test.Reads(Manual, "20");
    }

    [Fact]
    public void A_change_that_is_rolled_back_gets_its_values_back()
    {
        const string Low = "/DAQ/Simulator/gen/hand:/prm/cfg/LOW";
        test.Write(Manual, 55.5);
        using (var undo = new StateUndo(test.Station))
        {
            test.Set(Low, 20);
            Assert.Null(Store.Read(test.Tag(Manual).Parameter, "value"));
            test.Set(Low, 10);
            undo.Restore();
        }

        test.Restart();
        test.Reads(Manual, "55.5");
    }

    /// <summary>A value in a state file with these bytes, and whether the file is reported as damaged.</summary>
    private (string? Text, bool IsDamaged) ReadFrom(byte[] bytes, string name)
    {
        var folder = Path.Combine(test.Folder, "copy");
        Directory.CreateDirectory(Path.Combine(folder, StateStore.Folder));
        File.WriteAllText(Path.Combine(folder, "oscada.xml"), "<OpenSCADA><station id='St'/></OpenSCADA>");
        File.WriteAllBytes(Path.Combine(folder, StateStore.Folder, "St.log"), bytes);
        using var station = Station.Open(new StationOptions { WorkingDirectory = folder, ModuleFolders = [], IsReadOnly = true });
        return (station.State.Read(station.Specials, name), station.FindProblems().Any(each => each.Text.Contains("is damaged")));
    }
}
