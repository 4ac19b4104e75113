using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

/// <summary>A source that reports on change, in an archive that is not set to hold values.</summary>
public sealed class HeldValueTests : IDisposable
{
    private Sensor sensor = new(All, reportsOnChange: true);

    public void Dispose() => sensor.Dispose();

    [Fact]
    public void A_value_stands_in_every_archiver_until_the_link_is_lost()
    {
        sensor.Set(21);
        sensor.Wait(105);
        sensor.Set(41);
        sensor.Wait(135);

        Assert.Equal(["0: 1260", "60: 1560", "120: 2460", "180: 2460"], sensor.Aggregate("Total", 0, 240, 60));
        Assert.Equal(["30: 21", "90: 26", "150: 41", "210: 41"], sensor.ValuesAt(Mean, 30, 90, 150, 210));
        var points = new { tm_grnd = At(0), tm = At(200), per = 50 * Second, arch = Fine };
        var grid = sensor.Test.Do("get", "/Archive/va_sensor:/serv/val", "", points);
        Assert.Equal("21\n21\n21\n41\n41\n", grid.Value);

        sensor.Wait(10);
        sensor.Set(null);
        sensor.Wait(120);
        Assert.Equal(["249: 41", "251: gap"], sensor.ValuesAt(Fine, 249, 251));
        Assert.Equal(["249: 41", "301: gap"], sensor.ValuesAt(Highest, 249, 301));
    }

    [Fact]
    public void A_mean_weighs_by_time_with_no_fine_archiver_too()
    {
        Begin(Mean, reportsOnChange: true);
        sensor.Set(10);
        sensor.Wait(45);
        sensor.Set(50);
        sensor.Wait(100);

        Assert.Equal(["0: 20", "70: 50", "140: 50"], sensor.ValuesAt(Mean, 0, 70, 140));
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(3600)]
    public void A_crash_shows_as_a_gap(double outage)
    {
        sensor.Set(21);
        Array.ForEach(All.Split(';'), sensor.Commit);
        sensor.Kill(outage);
        sensor.Wait(200);

        Assert.Equal(["0: 21", "10: gap"], sensor.ValuesAt(Fine, 0, 10));
        Assert.Equal(["0: 21", "70: gap"], sensor.ValuesAt(Mean, 0, 70));
    }

    [Fact]
    public void A_restart_of_the_archive_leaves_no_gap()
    {
        sensor.Set(21);
        sensor.Wait(0.5);
        sensor.Archive.Disable();
        sensor.Archive.Enable();
        sensor.Wait(200);

        Assert.Equal(["1: 21", "190: 21"], sensor.ValuesAt(Fine, 1, 190));
        Assert.Equal(["1: 21", "190: 21"], sensor.ValuesAt(Mean, 1, 190));
    }

    [Fact]
    public void Samples_from_before_values_were_held_keep_their_gaps()
    {
        Begin(Fine, reportsOnChange: false);
        sensor.Archive.Write([new(At(0), 1.0), new(At(60), 2.0)]);
        sensor.Wait(95);
        sensor.ReportsOnChange = true;
        sensor.Restart(5);
        sensor.Set(3);
        sensor.Wait(50);
        sensor.Restart(100);

        Assert.Equal(["0: 1", "30: gap", "90: gap", "140: 3", "200: gap"], sensor.ValuesAt(Fine, 0, 30, 90, 140, 200));
    }

    [Fact]
    public void Samples_that_are_dated_before_the_first_start_are_held()
    {
        sensor.Set(At(-300), 21);
        sensor.Set(At(-240), 22);
        sensor.Set(At(-180), 23);

        Assert.Equal(["-300: 1260", "-240: 1320"], sensor.Aggregate("Total", -300, -180, 60));
    }

    [Fact]
    public void A_sample_that_comes_after_its_time_is_not_overridden_by_the_value_before_it()
    {
        sensor.Wait(1);
        sensor.Set(At(0.5), 1);
        sensor.Wait(50);
        sensor.Archive.Disable();
        sensor.Archive.Enable();
        sensor.Wait(10);
        sensor.Set(At(31), 2);
        sensor.Wait(100);

        Assert.Equal(["30: 1", "32: 2", "55: 2", "150: 2"], sensor.ValuesAt(Fine, 30, 32, 55, 150));
        Assert.Equal(["150: 2"], sensor.ValuesAt(Mean, 150));
    }

    [Fact]
    public void A_late_sample_does_not_take_the_mark_of_a_gap_away()
    {
        sensor.Serve(1, 10);
        sensor.Serve(null, 1);
        sensor.Wait(100);
        sensor.Set(3);
        sensor.Set(At(10.2), 2);

        Assert.Equal(["10: 2", "50: gap", "111: 3"], sensor.ValuesAt(Fine, 10, 50, 111));
    }

    [Fact]
    public void A_late_sample_does_not_disturb_the_filter_of_changes()
    {
        Begin(Fine, reportsOnChange: false, $"{Fine}=Changes");
        sensor.Serve(5, 100);
        sensor.Set(At(20), 9);
        sensor.Serve(5, 10);

        Assert.Equal(["0: 5", "20: 9", "21: 5"], sensor.Shown(Fine));
    }

    [Fact]
    public void Recording_begins_with_the_value_that_the_tag_has()
    {
        Begin(Fine, reportsOnChange: false);
        sensor.Archive.Disable();
        sensor.Serve(7, 1);
        sensor.Archive.Enable();

        Assert.Equal(["1: 7"], sensor.Shown(Fine));
    }

    private void Begin(string archivers, bool reportsOnChange, string rules = "")
    {
        sensor.Dispose();
        sensor = new Sensor(archivers, reportsOnChange, rules: rules);
    }
}
