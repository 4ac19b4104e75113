using static Ferrule.Kernel.Tests.History.Sensor;

namespace Ferrule.Kernel.Tests.History;

public sealed class GapFillingTests : IDisposable
{
    private readonly Sensor sensor = new(All, reportsOnChange: true);

    private ArchiveSubsystem Archives => sensor.Test.Station.Archives;

    public void Dispose() => sensor.Dispose();

    [Fact]
    public async Task A_buffer_fills_the_gap_in_every_archiver_and_is_on_disk_at_once()
    {
        sensor.Define(("RawScale", "2"));
        LoseLinkFrom20To200(5, 15);
        var gap = Assert.Single(Archives.FindGaps(sensor.Tag, Origin));
        Assert.Equal(new TimeRange(At(1), At(200) - 1), gap);

        await Archives.FillGapAsync(sensor.Tag, [new(At(150), 20.0), new(At(90), 10.0), new(At(500_000), 1.0)], gap);
        Assert.Empty(Archives.FindGaps(sensor.Tag, Origin));
        Assert.Equal("30", sensor.Tag.Read().ToText());
        sensor.Kill();

        Assert.Equal(["50: 10", "100: 20", "199: 40"], sensor.ValuesAt(Fine, 50, 100, 199));
        Assert.Equal(["0: 10", "60: 15", "120: 30"], sensor.ValuesAt(Mean, 0, 60, 120));
    }

    [Fact]
    public async Task A_part_of_a_gap_leaves_the_rest_a_gap()
    {
        LoseLinkFrom20To200(5, 15);

        await Archives.FillGapAsync(sensor.Tag, [new(At(30), 7.0)], new TimeRange(At(1), At(100) - 1));
        Assert.Equal(["99: 7", "100: gap"], sensor.ValuesAt(Fine, 99, 100));

        await Archives.FillGapAsync(sensor.Tag, [new(At(30), 7.0)], new TimeRange(At(100), At(200) - 1));
        Assert.Equal(["100: 7", "199: 7", "200: 15"], sensor.ValuesAt(Fine, 100, 199, 200));
    }

    [Fact]
    public async Task A_gap_stays_for_as_long_as_the_device_had_no_value_either()
    {
        LoseLinkFrom20To200(5, 15);

        await Archives.FillGapAsync(sensor.Tag, [Sample.Bad(At(18)), new(At(150), 7.0)], new TimeRange(At(20), At(200) - 1));

        Assert.Equal(["19: 5", "21: gap", "149: gap", "150: 7", "199: 7"], sensor.ValuesAt(Fine, 19, 21, 149, 150, 199));
    }

    [Fact]
    public async Task A_buffered_value_does_not_stand_while_the_tag_has_none()
    {
        sensor.Serve(5, 20);
        sensor.Serve(null, 1);
        sensor.Wait(100);

        await Archives.FillGapAsync(sensor.Tag, [new(At(50), 7.0)], Archives.FindGaps(sensor.Tag, Origin)[0]);
        sensor.Wait(100);

        Assert.Equal(["120: 7", "130: gap"], sensor.ValuesAt(Fine, 120, 130));
    }

    [Fact]
    public async Task Buffered_events_enter_the_alarm_history_once_and_leave_the_present_alarm_alone()
    {
        sensor.Define(("High", "90"));
        LoseLinkFrom20To200(5, 99);
        Sample[] buffer = [new(At(30), 95.0), new(At(40), 20.0), new(At(50), 96.0), new(At(60), 97.0), new(At(70), 20.0)];

        await Archives.FillGapAsync(sensor.Tag, buffer);
        await Archives.FillGapAsync(sensor.Tag, buffer);

        Assert.Equal(["30-40 95", "50-70 96", "200- 99"], Alarms());
        Assert.Equal(At(200), Assert.Single(sensor.Test.Station.Alarms.List().Items).Started);
        Assert.DoesNotContain(sensor.Test.Messages, message => message.Text.Contains("clock"));
    }

    [Fact]
    public async Task An_alarm_goes_on_from_one_part_of_a_buffer_to_the_next_and_keeps_its_delay()
    {
        sensor.Define(("High", "90"), ("HighDelay", "5"));
        LoseLinkFrom20To200(5, 15);

        await Archives.FillGapAsync(sensor.Tag, [new(At(30), 95.0), new(At(32), 20.0), new(At(50), 96.0), new(At(60), 97.0)]);
        await Archives.FillGapAsync(sensor.Tag, [new(At(80), 20.0)]);

        Assert.Equal(["55-80 96"], Alarms());
        Assert.Equal(0, sensor.Test.Station.Alarms.Count());
    }

    [Fact]
    public async Task A_buffer_that_cannot_be_stored_is_refused()
    {
        foreach (var archiver in Archives.ValueArchivers)
        {
            archiver.Disable();
        }

        await Assert.ThrowsAsync<FerruleException>(() => Archives.FillGapAsync(sensor.Tag, [new(At(-5), 1.0)]));
    }

    private void LoseLinkFrom20To200(double before, double after)
    {
        sensor.Set(before);
        sensor.Wait(20);
        sensor.Serve(null, 3);
        sensor.Wait(177);
        sensor.Serve(after, 1);
    }

    private IEnumerable<string> Alarms() => sensor.Test.Station.Alarms.History(TimeRange.All, newestFirst: false).Items
        .Select(alarm => $"{(alarm.Started - Origin) / Second}-{(alarm.Finished - Origin) / Second} {alarm.Value}");
}
