namespace Ferrule.Tests.Acquisition;

/// <summary>From a raw reading to a tag, and back.</summary>
public sealed class ConditioningTests : ScriptedStation
{
    [Theory]
    [InlineData("RawScale=0.1", 123, 12.3)]
    [InlineData("RawScale=0.01 RawOffset=-273.15", 29315, 20)]
    [InlineData("RawScale=-0.5", 0, 0)]
    [InlineData("RawOffset=-40", 61, 21)]
    [InlineData("Minimum=0 Maximum=10 RawMaximum=32767", 32767, 10)]
    [InlineData("Minimum=-50 Maximum=150 RawMinimum=4000 RawMaximum=20000", 12000, 50)]
    [InlineData("Minimum=0 Maximum=100 RawMinimum=27648 RawMaximum=0", 6912, 75)]
    public void A_scaled_integer_is_a_real_in_both_directions(string properties, long raw, double shown)
    {
        Define(Count, properties.Split(' '));
        Send(Count, raw);
        Test.Write(Count, shown);

        Assert.Equal((DataType.Real, (Value)shown), (Test.Tag(Count).Type, Read(Count).Value));
        Assert.Equal([raw], Signals.Written);
    }

    [Fact]
    public async Task A_drivers_refusal_names_the_value_that_was_given_and_keeps_its_cause()
    {
        Define(Count, "RawScale=0.1");
        Signals.Refusal = raw => new FerruleException($"{raw} does not fit 16 bits.");
        var refusal = await Assert.ThrowsAsync<FerruleException>(WriteAsync);
        Assert.Equal("Writing 7000.5 to Test.c.p.count (raw value 70005): 70005 does not fit 16 bits.", refusal.Message);

        Signals.Refusal = _ => new FerruleException("No answer.", new IOException());
        Assert.IsType<IOException>((await Assert.ThrowsAsync<FerruleException>(WriteAsync)).InnerException);

        Task WriteAsync() => Test.Tag(Count).WriteAsync(7000.5, TestStation.Root).AsTask();
    }

    [Fact]
    public void A_limit_is_in_engineering_units_and_a_value_that_equals_it_does_not_trip_it()
    {
        Send(Count, 123);
        Define(Count, "RawScale=0.1", "High=12.3");
        Assert.Empty(Test.Station.Alarms.AllOpen);

        Send(Count, 124);
        Assert.Equal("Test.c.p.count is above 12.3: 12.4", Assert.Single(Test.Station.Alarms.AllOpen).Text);
    }

    [Fact]
    public void A_change_of_the_scale_reaches_a_value_that_is_not_sent_again()
    {
        Pass(1);
        SendLevel(50, Now - 1);
        foreach (var (property, shown) in new[] { ("RawScale=2", "100"), ("RawScale=3", "150"), ("RawInvalid=50", "<EVAL>") })
        {
            Pass(1);
            Define(Level, property);
            Assert.Equal((shown, shown), (Read(Level).ToText(), HistoryAt(Now)));
        }

        Test.Station.Catalogue.Remove([Level], TestStation.Root);
        Assert.Equal(("50", "0"), (Read(Level).ToText(), Signals.Status));
    }

    [Fact]
    public void A_late_sample_and_a_tag_that_is_made_again_are_scaled_too()
    {
        Define(Level, "RawScale=10");
        Signals.Disable();
        Signals.Enable();
        Pass(1000);
        SendLevel(2, Now - 1);
        SendLevel(1, Now - Seconds(600));

        Assert.Equal(("20", "10"), (Read(Level).ToText(), HistoryAt(Now - Seconds(600))));
    }

    [Fact]
    public void The_attributes_Scale_and_Offset_do_nothing()
    {
        Define(Count, "Scale=10", "Offset=5", "Command=Start", "States=many");
        Send(Count, 7);

        Assert.Equal(((Value)7, false), (Read(Count).Value, Test.Tag(Count).IsCommand));
    }

    [Fact]
    public void The_mirror_of_a_scaled_tag_is_not_scaled_again()
    {
        Define(Level, "RawScale=0.1");
        Test.Tag(Level).IsScaled = true;
        Send(Level, 12.3);
        Test.Write(Level, 4.5);

        Assert.Equal("12.3", Read(Level).ToText());
        Assert.Equal([4.5], Signals.Written);
    }

    [Theory]
    [InlineData("-2147483648", int.MinValue)]
    [InlineData("0x80000000", int.MinValue)]
    [InlineData("-9999; 0xFFFF", -1)]
    [InlineData("-9999; 0xFFFF", 65535)]
    [InlineData("-9999.0", -9999)]
    public void A_marker_is_no_value_and_trips_no_limit(string markers, long raw)
    {
        Define(Count, $"RawInvalid={markers}", "RawScale=0.1", "Low=0", "High=100");
        Send(Count, raw);
        Assert.False(Read(Count).HasValue);
        Assert.Contains("count: The source says that it has no value", Signals.Status);
        Assert.Empty(Test.Station.Alarms.AllOpen);

        Send(Count, 0);
        Assert.Equal(("0", "0"), (Read(Count).ToText(), Signals.Status));
    }

    [Theory]
    [InlineData("18446744073709551615")]
    [InlineData("0xFFFFFFFFFFFFFFFF")]
    public void All_ones_of_64_bits_is_told_from_its_neighbours(string marker)
    {
        Define(Count, $"RawInvalid={marker}", "RawScale=1");
        Send(Count, Numbers.FromUnsigned(ulong.MaxValue));
        Assert.False(Read(Count).HasValue);
        Send(Count, Numbers.FromUnsigned(ulong.MaxValue - 15));
        Assert.True(Read(Count).HasValue);
    }

    [Fact]
    public void Markers_may_be_singles_and_words()
    {
        Define(Level, "RawInvalid=3.4028235e38;-999.9;unavailable");
        foreach (var marker in new Value[] { Numbers.Widen(float.MaxValue), Numbers.Widen(-999.9f), "Unavailable", "-999.90" })
        {
            Send(Level, 1.0);
            Send(Level, marker);
            Assert.Contains("RawInvalid", Signals.Status);
        }
    }

    [Theory]
    [InlineData(-999.9, "means \"no value\"")]
    [InlineData(1e300, "beyond what the source can hold")]
    public void A_value_that_has_no_raw_form_is_not_written(double value, string reason)
    {
        Define(Count, "RawScale=0.1", "RawInvalid=-9999");

        Assert.Contains(reason, Assert.Throws<FerruleException>(() => Test.Write(Count, value)).Message);
        Assert.Empty(Signals.Written);
    }

    [Fact]
    public void States_are_shown_and_written_by_their_names()
    {
        Define(Pump, "StateNames=0=Stopped;1=Running", "Description=Pump", "Equal=1");
        Send(Pump, true);
        Test.Write(Pump, "stopped");

        Assert.Equal("Running", Test.Station.Catalogue.Resolve($"{Pump}.FormattedCV").Read().ToText());
        Assert.Equal("Pump is Running", Assert.Single(Test.Station.Alarms.AllOpen).Text);
        Assert.Equal([new Choice("0", "Stopped"), new Choice("1", "Running")], Test.Tag(Pump).Choices);
        Assert.Equal([false], Signals.Written);
    }

    [Theory]
    [InlineData("RawScale=0", "same")]
    [InlineData("RawScale=0,1", "RawScale")]
    [InlineData("RawInvalid=-1,32767", "Put ; between values")]
    [InlineData("RawWrap=-1", "above 0")]
    [InlineData("RawMaximum=100", "needs Minimum and Maximum")]
    [InlineData("Minimum=0 Maximum=1 RawMaximum=100 RawScale=2", "either")]
    [InlineData("StateNames=On", "1=Running")]
    [InlineData("IsCommand=perhaps", "neither 1 nor 0")]
    public void A_mistake_is_refused(string properties, string reason) =>
        Assert.Contains(reason, Assert.Throws<FerruleException>(() => Define(Count, properties.Split(' '))).Message);

    [Fact]
    public void Conditioning_is_stored_with_the_entry()
    {
        string[] properties = ["RawScale=0.1", "RawWrap=65536", "StateNames=0=Off", "IsCommand=1", "Maker=Acme"];
        Define(Count, properties);
        Test.Station.Catalogue.Reload();

        var entry = Test.Station.Catalogue.Find(Count)!.Entry;
        Assert.Equal(properties, entry.ToProperties().Select(each => $"{each.Key}={each.Value}"));
        Assert.Equal(6553.6, entry.Conditioning!.Wrap);
        Assert.True(Test.Tag(Count).IsCommand);
    }

    public sealed class Mistyped() : ScriptedStation(
        Project.Node("DAQ", Project.Table("TagCatalogue", new { ID = Count, ATTRS = "RawScale=0,1" })))
    {
        [Fact]
        public void A_mistyped_scale_in_the_file_costs_its_own_tag_and_never_shows_the_raw_value()
        {
            Send(Count, 123);
            Send(Level, 5.0);

            Assert.Equal((Quality.ConfigurationError, "5"), (Read(Count).Quality, Read(Level).ToText()));
            Assert.StartsWith("12:count: RawScale: ", Signals.Status);
            Assert.Throws<FerruleException>(() => Test.Write(Count, 1));
            Assert.Single(Test.Station.FindProblems(), problem => problem.Text.Contains("RawScale"));
        }
    }
}
