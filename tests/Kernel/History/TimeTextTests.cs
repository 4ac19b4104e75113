namespace Ferrule.Kernel.Tests.History;

public class TimeTextTests
{
    private static readonly TimeZoneInfo Berlin = TimeText.FindZone("Europe/Berlin");

    [Theory]
    [InlineData("NOW", "2026-06-17T10:42:13.25+02:00")]
    [InlineData("second", "2026-06-17T10:42:13+02:00")]
    [InlineData("Minute", "2026-06-17T10:42:00+02:00")]
    [InlineData("hour-2h", "2026-06-17T08:00:00+02:00")]
    [InlineData("DAY -1D+7H30M", "2026-06-16T07:30:00+02:00")]
    [InlineData(" day\t- 1 d ", "2026-06-16T00:00:00+02:00")]
    [InlineData("WEEK-1W", "2026-06-08T00:00:00+02:00")]
    [InlineData("MONTH-1D+5h", "2026-05-31T05:00:00+02:00")]
    [InlineData("NOW-1H15M", "2026-06-17T09:27:13.25+02:00")]
    [InlineData("QUARTER", "2026-04-01T00:00:00+02:00")]
    [InlineData("YEAR+3MO", "2026-04-01T00:00:00+02:00")]
    [InlineData("YEAR-1Y", "2025-01-01T00:00:00+01:00")]
    [InlineData("2002-06-16 8:00:00", "2002-06-16T08:00:00+02:00")]
    [InlineData("20020616080000", "2002-06-16T08:00:00+02:00")]
    [InlineData("2026-1-5", "2026-01-05T00:00:00+01:00")]
    [InlineData("2026-01-05T07:30", "2026-01-05T07:30:00+01:00")]
    [InlineData("2026-01-05T07:30:00.000001Z", "2026-01-05T08:30:00.000001+01:00")]
    [InlineData("2026-10-25 02:30", "2026-10-25T02:30:00+02:00")]
    [InlineData("2026-10-25 02:30 +01:00", "2026-10-25T02:30:00+01:00")]
    [InlineData("2026-03-29 02:30", "2026-03-29T03:30:00+02:00")]
    [InlineData("1970-01-01", "1970-01-01T01:00:00+01:00")]
    public void A_time_is_read_in_the_zone(string text, string expected) =>
        Assert.Equal(expected, Read(text, "2026-06-17T08:42:13.25Z"));

    [Theory]
    [InlineData("DAY+7H30M", "2026-10-25T12:00Z", "2026-10-25T07:30:00+01:00")]
    [InlineData("DAY+7H30M", "2026-03-29T12:00Z", "2026-03-29T07:30:00+02:00")]
    [InlineData("HOUR", "2026-10-25T01:10Z", "2026-10-25T02:00:00+01:00")]
    [InlineData("HOUR-1H", "2026-10-25T01:10Z", "2026-10-25T02:00:00+02:00")]
    [InlineData("NOW-1D", "2026-10-25T11:00Z", "2026-10-24T12:00:00+02:00")]
    public void Days_follow_the_clock_and_hours_elapse(string text, string now, string expected) =>
        Assert.Equal(expected, Read(text, now));

    [Fact]
    public void Hours_start_on_the_zone_s_own_clock() =>
        Assert.Equal("2026-06-17T14:00:00+05:30", Read("HOUR", "2026-06-17T08:42:00Z", TimeText.FindZone("Asia/Kolkata")));

    [Theory]
    [InlineData("", 0)]
    [InlineData("TODAY", 0)]
    [InlineData("DAY-", 4)]
    [InlineData("DAY-1", 5)]
    [InlineData("DAY-1X", 5)]
    [InlineData("DAY-1.5H", 5)]
    [InlineData("NOW+99999999999999999999S", 4)]
    [InlineData("NOW-100Y", 0)]
    [InlineData("2026-02-30", 0)]
    [InlineData("05/01/2026", 0)]
    public void A_mistake_has_a_place(string text, int position) =>
        Assert.Equal(position, Assert.Throws<TextException>(() => Read(text, "2026-06-17")).Position);

    [Theory]
    [InlineData("")]
    [InlineData("0s")]
    [InlineData("-5m")]
    [InlineData("5")]
    [InlineData("1MO-30D")]
    public void A_period_must_be_above_zero(string text) => Assert.Throws<TextException>(() => Period.Parse(text));

    [Fact]
    public void Months_from_the_31st_do_not_drift()
    {
        var months = new Intervals(TimeText.Parse("2026-01-31", 0, Berlin), Period.Parse("1MO"), Berlin, UnixTime.Max);
        Assert.Equal("2026-02-28T00:00:00+01:00", TimeText.Format(months.Boundary(1), Berlin));
        Assert.Equal("2026-03-31T00:00:00+02:00", TimeText.Format(months.Boundary(2), Berlin));
    }

    [Fact]
    public void An_unknown_zone_is_named() =>
        Assert.Contains("Europe/Atlantis", Assert.Throws<FerruleException>(() => TimeText.FindZone("Europe/Atlantis")).Message);

    private static string Read(string text, string now, TimeZoneInfo? zone = null) =>
        TimeText.Format(TimeText.Parse(text, TimeText.Parse(now, 0, TimeZoneInfo.Utc), zone ?? Berlin), zone ?? Berlin);
}
