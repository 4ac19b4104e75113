using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

/// <summary>What coarse archivers answer, where the finest has nothing or the source's clock is not the station's.</summary>
public sealed class CoarseReadTests
{
    [Theory]
    [InlineData($"{Fine};{Mean};{Highest}")]
    [InlineData($"{Fine};{Highest};{Mean}")]
    public void An_aggregate_comes_from_the_archiver_that_keeps_what_it_needs_or_is_uncertain(string archivers)
    {
        using var sensor = new Sensor(archivers, reportsOnChange: false);
        sensor.Serve(100, 54);
        sensor.Serve(700, 6);
        sensor.Serve(100, 121);
        Assert.Equal("0: 160", sensor.Shown(Mean)[0]);
        RecordingChoice.FinestOf(sensor.Archive.Recordings).Stored.Delete(new TimeRange(At(0), At(150)));

        Assert.Equal(["0: 700"], sensor.Aggregate("Max", 0, 60, 60));
        Assert.Equal(["0: 160"], sensor.Aggregate("Average", 0, 60, 60));
        Assert.EndsWith("?", sensor.Aggregate("Min", 0, 60, 60).Single());
        Assert.Equal(["0: 0?"], sensor.Aggregate("Range", 0, 60, 60));
        Assert.Equal(["0: 160"], sensor.Aggregate("Max", 0, 60, 60, Mean));
    }

    [Fact]
    public void The_marks_of_a_lost_link_do_not_come_between_samples_that_are_dated_ahead()
    {
        using var sensor = new Sensor("FSArch.all", reportsOnChange: true);
        for (var value = 0; value < 3; value++)
        {
            sensor.Set(sensor.Now + (8 * Second), value);
            sensor.Wait(1);
        }

        sensor.Wait(0.5);
        sensor.Serve(null, 10);

        Assert.Equal(["8: 0", "9: 1", "10: 2"], sensor.Shown("FSArch.all")[..3]);
    }

    [Fact]
    public void A_lost_link_replaces_no_samples_of_a_source_whose_clock_is_a_little_ahead()
    {
        using var sensor = new Sensor(All, reportsOnChange: true);
        sensor.Wait(50);
        for (var value = 0; value < 5; value++)
        {
            sensor.Wait(1);
            sensor.Set(sensor.Now + (8 * Second), value);
        }

        sensor.Serve(null, 20);

        Assert.Equal(["59: 0", "60: 1", "61: 2", "62: 3", "63: 4", "64: gap"], sensor.Shown(Fine)[..6]);
        Assert.Equal(["0: 0", "60: 4"], sensor.Shown(Highest)[..2]);
    }
}
