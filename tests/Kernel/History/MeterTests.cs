using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

/// <summary>Counters, scaled integers and machines.</summary>
public sealed class MeterTests : IDisposable
{
    private readonly Sensor sensor = new($"{Fine};{Mean}", reportsOnChange: false, DataType.Integer);

    public void Dispose() => sensor.Dispose();

    [Theory]
    [InlineData("", "65000 65100 65200 65300 65400 65500 64 164 264 364 464 564 664", "400 400 400")]
    [InlineData("65536", "65000 65100 65200 65300 65400 65500 64 164 264 364 464 564 664", "400 400 400")]
    [InlineData("", "32300 32400 32500 32600 32700 -32736 -32636 -32536 -32436", "400 400")]
    [InlineData("", "4294966900 4294967000 4294967100 4294967200 4 104 204 304 404", "400 400")]
    [InlineData("10000", "9500 9600 9700 9800 9900 0 100 200 300", "400 400")]
    [InlineData("", "65500 65500 65500 65500 65500 64 64 64 64", "0 100?")]
    [InlineData("", "9200 9300 9400 9500 9600 100 200 300 400", "400 400")]
    [InlineData("65536", "9200 9300 9400 9500 9600 100 200 300 400", "400 400")]
    [InlineData("", "9200 9300 9400 9500 9600 0 100 200 300", "400 300?")]
    [InlineData("", "50000 50100 50200 50300 50400 7000 7100 7200 7300", "400 300?")]
    [InlineData("", "5000 5100 5200 5300 5400 900000 900100 900200 900300", "400 300?")]
    [InlineData("", "5000 5100 5200 5300 5400 0 5600 5700 5800", "400 400?")]
    [InlineData("", "5000 5100 5200 5300 5400 6400 6500 6600 6700", "400 1300")]
    [InlineData("", "5000 - - 5300 5400 5500 5600 - - 5900 6000 6100 6200", "400 400? 400?")]
    [InlineData("", "- - 5200 5300 5400 5500 5600 - - - - - -", "200? 200? gap")]
    public void Consumption_survives_wraps_resets_exchanges_and_gaps(string wrap, string readings, string hourly)
    {
        if (wrap.Length > 0)
        {
            sensor.Define(("RawWrap", wrap));
        }

        var cells = readings.Split(' ');
        sensor.Wait(5 * 3600);
        sensor.History.Import(
            [.. cells.Index().Where(each => each.Item != "-").Select(each => new Sample(At(each.Index * 900), each.Item))]);

        var end = (cells.Length - 1) * 900;
        Assert.Equal(hourly, string.Join(' ', sensor.Aggregate("Consumption", 0, end, 3600).Select(each => each.Split(": ")[1])));
        foreach (var seconds in (int[])[7, 900, 1000, 3600])
        {
            Assert.Equal(Sum(end, end, newestFirst: false), Sum(end, seconds, newestFirst: seconds > 900), 6);
        }
    }

    [Theory]
    [InlineData("65536", "49998 49999 50000 1200 1201", "3?")]
    [InlineData("1000000", "612343 612344 612345 8 9", "3?")]
    [InlineData("", "5398 5399 5400 900000 900001", "3?")]
    [InlineData("", "65533 65534 65535 0 1", "4")]
    [InlineData("65536", "56000 58400 60800 63200 64", "9600")]
    [InlineData("", "498 499 500 0 1", "3")]
    public void A_counter_that_is_read_more_often_than_it_counts_is_judged_by_its_changes(
        string wrap, string values, string total)
    {
        if (wrap.Length > 0)
        {
            sensor.Define(("RawWrap", wrap));
        }

        foreach (var value in values.Split(' '))
        {
            sensor.Serve(((Value)value).AsReal(), 20);
        }

        Assert.Equal([$"0: {total}"], sensor.Aggregate("Consumption", 0, 99, 99));
    }

    [Fact]
    public void Consumption_from_a_coarse_archiver_is_uncertain_in_the_period_in_which_a_gap_begins()
    {
        sensor.Define(("RawWrap", "65536"));
        for (var second = 0; second <= 300; second++)
        {
            sensor.Serve(second is >= 130 and < 250 ? null : second, 1);
        }

        Assert.Equal(["60: 60", "120: 10?"], sensor.Aggregate("Consumption", 60, 180, 60, Mean));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_gap_across_the_end_of_a_coarse_period_makes_the_consumption_on_both_sides_uncertain(bool isMarked)
    {
        sensor.Define(("RawWrap", "65536"));
        for (var second = 0; second <= 360; second++)
        {
            if (second is < 130 or >= 200)
            {
                sensor.Set(second);
            }
            else if (isMarked)
            {
                sensor.Set(null);
            }

            sensor.Wait(1);
        }

        Assert.Equal(["60: 60", "120: 10?", "180: 110?", "240: 60"], sensor.Aggregate("Consumption", 60, 300, 60, Mean));
    }

    [Fact]
    public void Consumption_from_the_means_of_a_coarse_archiver_is_uncertain()
    {
        for (var second = 0; second <= 300; second++)
        {
            sensor.Serve(second is >= 130 and < 200 ? null : second, 1);
        }

        Assert.All(sensor.Aggregate("Consumption", 60, 240, 60, Mean), each => Assert.EndsWith("?", each));
        Assert.Equal(["60: 180"], sensor.Aggregate("Consumption", 60, 240, 180));
    }

    [Fact]
    public void A_coarse_archiver_keeps_a_state_that_the_tag_had_and_cannot_vouch_for_run_time()
    {
        sensor.Define(("StateNames", "0=Stopped;1=Running;2=Tripped"));
        sensor.Serve(0, 30);
        sensor.Serve(2, 31);

        Assert.Equal("0: 2", sensor.Shown(Mean)[0]);
        Assert.Equal(["0: 30"], sensor.Aggregate("RunTime", 0, 60, 60));
        Assert.Equal(["0: 60?"], sensor.Aggregate("RunTime", 0, 60, 60, Mean));
    }

    [Fact]
    public void A_coarse_archiver_keeps_the_last_value_of_a_counter()
    {
        sensor.Define(("RawWrap", "1000"));
        for (var second = 0; second <= 180; second++)
        {
            sensor.Serve((700 + (4 * second)) % 1000, 1);
        }

        Assert.Equal(["0: 936", "60: 176", "120: 416", "180: 420"], sensor.Shown(Mean));
        Assert.Equal(["60: 240", "120: 240"], sensor.Aggregate("Consumption", 60, 180, 60, Mean));
    }

    [Fact]
    public void Run_time_and_starts_count_what_is_not_zero()
    {
        sensor.Serve(1, 10);
        sensor.Serve(0, 10);
        sensor.Serve(3, 15);
        sensor.Serve(0, 25);
        sensor.Serve(1, 30);
        sensor.Serve(null, 10);
        sensor.Serve(1, 21);

        Assert.Equal(["0: 25", "60: 50?"], sensor.Aggregate("RunTime", 0, 120, 60));
        Assert.Equal(["0: 1", "60: 1?"], sensor.Aggregate("Starts", 0, 120, 60));
        Assert.Equal(["Consumption", "RunTime", "Starts"], sensor.Test.Station.History.Aggregates.TakeLast(3));
    }

    [Fact]
    public void An_archive_of_integers_keeps_reals_once_its_tag_is_scaled()
    {
        sensor.Serve(7, 2);
        sensor.Define(("RawScale", "0.1"));
        sensor.Serve(215, 1);
        string[] expected = ["0: 7", "1: 7", "2: 21.5"];
        Assert.Equal(expected, sensor.Shown(Fine));

        sensor.Restart();
        Assert.Equal(expected, sensor.Shown(Fine)[..3]);
        Assert.Equal("0: 11.83", sensor.Shown(Mean)[0]);
    }

    [Fact]
    public void An_archive_that_has_followed_its_tag_to_reals_keeps_them_through_a_restart_without_a_save()
    {
        sensor.Serve(7, 1);
        sensor.Wait(1);
        sensor.Retype(DataType.Real);
        sensor.Serve(2.1, 1);
        sensor.Wait(1);
        sensor.Restart(1);
        sensor.Serve(3.5, 1);

        Assert.Equal(["0: 7", "2: 2.1", "5: 3.5"], sensor.Shown(Fine).Where(each => !each.EndsWith("gap")));

        sensor.Archive.SetSetting("VTYPE", "1");
        Assert.Equal(DataType.Integer, sensor.Archive.Type);
    }

    [Fact]
    public void An_archive_that_rounds_its_tag_says_so()
    {
        sensor.RawType = DataType.Real;
        sensor.Restart();

        Assert.Contains(sensor.Test.Messages, each => each.Text.Contains("is rounded to the archive's type Integer"));
    }

    private double Sum(int end, int seconds, bool newestFirst)
    {
        var read = new ProcessedRead(At(0), At(end), "Consumption", Period.FromMicroseconds(seconds * Second));
        return sensor.History.ReadProcessed(read with { NewestFirst = newestFirst })
            .Sum(each => each.Sample.HasValue ? each.Sample.Value.AsReal() : 0);
    }
}
