namespace Ferrule.Tests.Proof;

/// <summary>The real program is killed while it applies releases, and saves, that change many files at once.</summary>
public sealed class ApplyKillTests : IDisposable
{
    private const int Files = 12;

    private readonly int kills = Trial.Setting("FERRULE_KILLS", 4);
    private readonly Random random = new(Trial.Seed);
    private readonly StationProcess station = new("<include file='parts/*.xml'/>");
    private int acknowledged;

    public void Dispose() => station.Dispose();

    [Fact]
    public void A_station_has_all_of_the_last_release_or_save_or_all_of_the_next()
    {
        station.Start();
        var interrupted = 0;
        for (var done = 0; done < kills; done++)
        {
            KillAtWork(waitsForJournal: done % 2 == 0);
            interrupted += File.Exists(JournalPath) ? 1 : 0;
            station.Start();
            Check();
        }

        Assert.DoesNotMatch("unexpected|Unhandled|Cannot start|cannot be", station.Log);
        Assert.Equal(0, station.Run("check").ExitCode);
        Trial.Report($"{kills} kills, {interrupted} of them amid the renames, through which {acknowledged} changes were kept.");
    }

    private string JournalPath => $"{station.ConfigPath}.journal";

    private static string Controller(int file) => $"/DAQ/Simulator/c{file}";

    private static XElement Part(string name, string text) => new("file", new XAttribute("name", name), text);

    /// <summary>Odd changes are releases, which also rename a file. Even ones are saves of the same names.</summary>
    private void Change(Client client, int number)
    {
        if (number % 2 == 0)
        {
            Enumerable.Range(0, Files).ToList().ForEach(file => client.Do("set", $"{Controller(file)}:/cntr/cfg/NAME", number));
            client.Do("save", "/DAQ:/obj");
            return;
        }

        var parts = Enumerable.Range(0, Files).Select(file => Part(
            file == 0 ? $"parts/release{number}.xml" : $"parts/{file}.xml",
            $"<part>{Node("DAQ/Simulator", Table("DAQ", new { ID = $"c{file}", NAME = number, START = 1 }))}</part>"));
        var main = Part("oscada.xml", File.ReadAllText(station.ConfigPath));
        client.Do("apply", ":/serv/release", new XAttribute("force", 1), main, parts);
    }

    private void KillAtWork(bool waitsForJournal)
    {
        var first = acknowledged;
        var work = Task.Factory.StartNew(
            () =>
            {
                using var client = new Client(station);
                while (true)
                {
                    Change(client, acknowledged + 1);
                    Interlocked.Increment(ref acknowledged);
                }
            },
            TaskCreationOptions.LongRunning);
        Sandbox.Until(() => Volatile.Read(ref acknowledged) > first || work.IsCompleted);
        Thread.Sleep(random.Next(500));

        // The journal exists for a few milliseconds, which a kill at a random time would seldom hit.
        var began = Stopwatch.GetTimestamp();
        while (waitsForJournal && !File.Exists(JournalPath) && Stopwatch.GetElapsedTime(began).TotalSeconds < 3)
        {
            Thread.Yield();
        }

        Assert.False(work.IsCompleted, $"The client failed before the kill: {work.Exception}");
        station.Kill();
        Assert.IsAssignableFrom<IOException>(Record.Exception(() => work.GetAwaiter().GetResult()));
    }

    private void Check()
    {
        using var client = new Client(station);
        var names = Enumerable.Range(0, Files).Select(file => client.Get($"{Controller(file)}:/cntr/cfg/NAME"));
        var shown = (int)Plant.Number(Assert.Single(names.Distinct()));
        Assert.True(shown - acknowledged is 0 or 1, $"{acknowledged} changes were acknowledged and {shown} are there.");
        acknowledged = shown;
        var renamed = Assert.Single(Directory.GetFiles(Path.Combine(station.Folder, "parts"), "release*.xml"));
        Assert.Equal($"release{shown - 1 + (shown % 2)}.xml", Path.GetFileName(renamed));
    }
}
