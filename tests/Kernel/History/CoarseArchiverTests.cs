using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

public sealed class CoarseArchiverTests
{
    [Theory]
    [InlineData("station", false)]
    [InlineData("station", true)]
    [InlineData("kill", false)]
    [InlineData("kill", true)]
    [InlineData("/sub_Archive/va_sensor", false)]
    [InlineData("/sub_Archive/va_sensor", true)]
    [InlineData("/sub_Archive/mod_FSArch/val_1s", false)]
    [InlineData("/sub_Archive/mod_FSArch/val_max", true)]
    public void A_restart_keeps_the_peak_and_the_mean(string restarted, bool reportsOnChange)
    {
        using var sensor = new Sensor(All, reportsOnChange);
        ServePeakAndRestart(sensor, restarted);
        sensor.Serve(100, 15);
        Assert.Equal("0: 5000", sensor.Shown(Highest)[0]);

        sensor.Serve(100, 12);
        sensor.Restart();
        Assert.Equal("0: 5000", sensor.Shown(Highest)[0]);
        Assert.Equal("0: 508.3", sensor.Shown(Mean)[0]);
    }

    [Theory]
    [InlineData("station", "0: 5000")]
    [InlineData("/sub_Archive/va_sensor", "0: 5000")]
    [InlineData("kill", "0: 5000?")]
    public void With_no_fine_archiver_what_is_stored_is_kept(string restarted, string highest)
    {
        using var sensor = new Sensor($"{Mean};{Highest}", reportsOnChange: false);
        ServePeakAndRestart(sensor, restarted);
        sensor.Serve(100, 27);

        Assert.Equal([highest, "60: 100"], sensor.Shown(Highest));
        var mean = sensor.Raw(Mean)[0];
        Assert.False(mean.Quality.IsGood());
        Assert.InRange(mean.Value.AsReal(), 490, 600);
    }

    [Theory]
    [InlineData(All, "0: 111.7")]
    [InlineData($"{Mean};{Highest}", "0: 111.5?")]
    public void A_late_sample_joins_its_period_and_leaves_the_open_one_alone(string archivers, string mean)
    {
        using var sensor = new Sensor(archivers, reportsOnChange: false);
        sensor.Serve(100, 10);
        sensor.Serve(900, 1);
        sensor.Serve(100, 79);
        sensor.Set(At(20), 1);
        sensor.Serve(200, 31);

        Assert.Equal(["0: 900", "60: 200", "120: 200"], sensor.Shown(Highest));
        Assert.Equal([mean, "60: 150", "120: 200"], sensor.Shown(Mean));
    }

    [Fact]
    public void A_late_sample_does_not_replace_a_period_that_the_fine_archiver_has_dropped()
    {
        using var sensor = new Sensor(All, reportsOnChange: false);
        sensor.Archive.Write([new Sample(At(-600), 900.0)], Highest);
        sensor.Serve(100, 1);

        sensor.Set(At(-590), 1);
        Assert.Equal("-600: 900?", sensor.Shown(Highest)[0]);
        sensor.Set(At(-580), 2);
        Assert.Equal("-600: 900?", sensor.Shown(Highest)[0]);
    }

    [Fact]
    public void Periods_are_settled_on_disk_without_a_read()
    {
        using var sensor = new Sensor(All, reportsOnChange: false);
        ServePeakAndRestart(sensor, "kill");
        sensor.Serve(100, 27);

        var stored = sensor.Test.Station.Archives.FindValueArchiver(Highest)!.Open("sensor", DataType.Real);
        Sandbox.Until("0: 5000", () => Show(stored.Read()[0]));
    }

    [Fact]
    public void A_peak_that_the_fine_archiver_smooths_away_survives_a_restart()
    {
        using var sensor = new Sensor(All, reportsOnChange: false, rules: $"{Fine}=Mean");
        sensor.Set(900);
        sensor.Wait(0.5);
        sensor.Serve(100, 20);
        sensor.Commit(Fine);
        sensor.Commit(Highest);
        sensor.Kill();
        sensor.Serve(100, 45);

        Assert.Equal("0: 500", sensor.Shown(Fine)[0]);
        Assert.Equal(["0: 900", "60: 100"], sensor.Shown(Highest));
    }

    [Fact]
    public void A_clock_that_is_set_back_goes_on_recording()
    {
        using var sensor = new Sensor(All, reportsOnChange: false);
        sensor.Serve(100, 130);
        sensor.Clock.AdjustTime(UnixTime.ToMoment(At(30)));
        sensor.Serve(200, 40);

        Assert.Equal(["0: 150", "60: 116.7", "120: 100"], sensor.Shown(Mean));
    }

    [Fact]
    public void Live_samples_are_recorded_without_allocating()
    {
        using var sensor = new Sensor(All, reportsOnChange: false);
        sensor.Serve(1, 130);
        var tag = sensor.Tag;
        var allocated = new List<long>(100);
        for (var count = 0; count < 100; count++)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            using (var batch = tag.Parameter.Controller.Publish())
            {
                batch.Set(tag, 2.5 * count);
            }

            allocated.Add(GC.GetAllocatedBytesForCurrentThread() - before);
            sensor.Wait(1);
        }

        // An archiver grows its buffers now and then.
        Assert.InRange(allocated.Count(bytes => bytes > 0), 0, 10);
    }

    private static void ServePeakAndRestart(Sensor sensor, string restarted)
    {
        sensor.Serve(100, 5);
        sensor.Serve(5000, 5);
        sensor.Serve(100, 25);
        if (restarted == "station")
        {
            sensor.Restart();
        }
        else if (restarted == "kill")
        {
            Array.ForEach(All.Split(';'), sensor.Commit);
            sensor.Kill();
        }
        else
        {
            var node = (ActiveNode)sensor.Test.Station.FindNode(restarted)!;
            node.Disable();
            node.Enable();
        }
    }
}
