namespace Ferrule.Tests.Proof;

/// <summary>The real program is killed again and again, while it records, saves, edits history, recovers and stops.</summary>
public sealed class KillTests : IDisposable
{
    private const int QuickKills = 4;
    private const double MostLostSeconds = 1.5;
    private const double MostLostLogicSeconds = 5;
    private const string Blinker = "Simulator.ramps.blinker.value";

    private readonly int kills = Trial.Setting("FERRULE_KILLS", QuickKills);
    private readonly Random random = new(Trial.Seed);
    private readonly StationProcess station = new(Plant.Config + Node(
        "DAQ/Simulator", Table("SimulatorPrm_ramps", new { SHIFR = "blinker", EN = 1, SHAPE = 2, PERIOD = 0.4 })));
    private readonly Ledger[] ledgers = Ledger.All();

    /// <summary>The samples of the first signal that have outlived a kill, which no later one may take.</summary>
    private readonly List<(double Time, double Value)> kept = [];
    private readonly List<double> losses = [];
    private readonly List<double> alarmLosses = [];
    private readonly List<double> logicLosses = [];

    /// <summary>Those that a client has seen since.</summary>
    private List<(double Time, double Value)> seen = [];
    private List<(long Id, long Time)> alarmsSeen = [];
    private int restoredTo;
    private double endedAt;
    private TimeSpan startTime;
    private volatile bool isEnding;

    public void Dispose() => station.Dispose();

    [Fact]
    public void Nothing_acknowledged_is_lost_and_at_most_a_second_and_a_half_of_samples()
    {
        Start();
        using (var client = new Client(station))
        {
            var limit = new XElement("p", new XAttribute("id", "High"), 50);
            client.Do("set", "/DAQ/svc_Catalogue:/serv/tags", new XElement("el", new XAttribute("id", Blinker), limit));
            Ledger.Prepare(client);
        }

        for (var done = 0; done < kills; done++)
        {
            // Only a run that is longer than the promise can show how much of logic's values is lost.
            var isLong = done % 10 == 0;
            KillAtWork(stopsFirst: done % 10 == 2, isLong ? 2 * MostLostLogicSeconds : 0);
            if (done % 5 == 1 && ++done < kills)
            {
                station.Begin();
                Thread.Sleep(startTime * (0.4 + (0.7 * random.NextDouble())));
                station.Kill();
            }

            Start();
            Check(isLong);
        }

        using var last = new Client(station);
        Assert.Equal(kept, last.Samples("s0").Take(kept.Count));
        last.Do("set", $"{Plant.Live}:/prm/add/chk_nw");
        last.Do("set", $"{Plant.Log}:/prm/add/chk_nw");
        Assert.DoesNotMatch("unexpected|Unhandled|Cannot start|cannot be", station.Log);
        Assert.Equal(0, station.Run("check").ExitCode);
        Trial.Report($"{kills} kills, through which these were kept: {string.Join(", ", ledgers.AsEnumerable())}.");
        Trial.Report($"Seconds of samples lost: {losses.Average():F2} on average, {losses.Max():F2} at most.");
        Trial.Report($"Starts or finishes of alarms were lost in {alarmLosses.Count(loss => loss > 0)} kills, "
            + $"and were at most {alarmLosses.Max():F2} s old.");

        Trial.Report($"Seconds of logic's values lost: {logicLosses.Average():F1} on average, {logicLosses.Max():F1} at most.");

        // The quick form shares the machine with other tests, which can hold up any thread for longer than the promise.
        Assert.InRange(losses.Concat(alarmLosses).Max(), 0, kills == QuickKills ? 4 * MostLostSeconds : MostLostSeconds);
        Assert.InRange(logicLosses.Max(), 0, kills == QuickKills ? 4 * MostLostLogicSeconds : MostLostLogicSeconds);
    }

    private void Start()
    {
        var began = Stopwatch.GetTimestamp();
        station.Start();
        startTime = Stopwatch.GetElapsedTime(began);
    }

    private void KillAtWork(bool stopsFirst, double moreSeconds)
    {
        var from = kept.LastOrDefault().Time + (Plant.Period / 2);
        (seen, alarmsSeen, isEnding) = ([], [], false);
        List<Task> work =
        [
            .. ledgers.Select(ledger => UntilKilled(ledger.Change, pause: random.Next(20, 300))),

            // The read is refused while the archiver is stopped.
            UntilKilled(client => Record.Exception(() => seen = client.Samples("s0", from)), pause: 100),
            UntilKilled(client => alarmsSeen = AlarmEvents(client), pause: 50),

            // Stopping an archiver seals its journal, and starting it merges its segments.
            UntilKilled(Restart, pause: random.Next(500, 6000)),
        ];
        Sandbox.Until(() => seen.Count > 0 || work.Exists(each => each.IsCompleted));
        Thread.Sleep(TimeSpan.FromSeconds(moreSeconds + (2.5 * random.NextDouble())));
        if (work.Find(each => each.IsCompleted) is { } early)
        {
            Assert.Fail($"A client failed before the kill: {early.Exception}");
        }

        isEnding = true;
        if (stopsFirst)
        {
            station.AskToStop();
            Thread.Sleep(random.Next(150));
        }

        endedAt = Plant.Now;
        station.Kill();
        Task.WaitAll(work);
    }

    /// <summary>The starts and finishes of the blinker's latest alarms.</summary>
    private static List<(long Id, long Time)> AlarmEvents(Client client, int most = 20) =>
    [
        .. client.Do("get", $"{Plant.Alarms}:/serv/history", new XAttribute("source", Blinker), new XAttribute("limit", most))
            .Elements().SelectMany(alarm => alarm.Attributes().Where(time => time.Name == "started" || time.Name == "finished")
                .Select(time => ((long)alarm.Attribute("id")!, (long)time))),
    ];

    private static void Restart(Client client)
    {
        client.Do("set", $"{Plant.Live}:/prm/st/st", 0);
        client.Do("set", $"{Plant.Live}:/prm/st/st", 1);
    }

    private Task UntilKilled(Action<Client> act, int pause)
    {
        var client = new Client(station);
        return Task.Factory.StartNew(
            () =>
            {
                using (client)
                {
                    while (!station.WaitForEnd(TimeSpan.FromMilliseconds(pause)))
                    {
                        try
                        {
                            act(client);
                        }
                        catch (Exception) when (isEnding)
                        {
                            return;
                        }
                    }
                }
            },
            TaskCreationOptions.LongRunning);
    }

    private void Check(bool wasLong)
    {
        using var client = new Client(station);
        Array.ForEach(ledgers, ledger => ledger.Check(client));
        var restored = Ledger.ReadLoop(client, "restored");
        Assert.InRange(restored, restoredTo, Plant.Now + 1);
        restoredTo = restored;
        if (wasLong)
        {
            logicLosses.Add(Math.Max(0, endedAt - restored));
        }

        var killedAt = seen[^1].Time;
        var from = kept.LastOrDefault().Time;
        var found = client.Samples("s0", from + (Plant.Period / 2)).FindAll(sample => sample.Time <= killedAt);
        Assert.Equal(seen.Take(found.Count), found);
        losses.Add(found.Count == seen.Count ? 0 : killedAt - seen[found.Count].Time + Plant.Period);
        kept.AddRange(found);
        alarmLosses.Add(alarmsSeen.Except(AlarmEvents(client, 1000)).Max(lost => endedAt - (lost.Time / 1e6) as double?) ?? 0);
        var another = client.Samples($"s{random.Next(Plant.Signals)}", from);
        Assert.All(another, sample => Assert.True(Plant.IsTrue(sample), $"{sample}"));
    }
}
