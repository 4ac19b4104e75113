namespace Ferrule.Tests.LogicLev;

public sealed class ShippedTemplateTests : Bench
{
    [Fact]
    public void AnAnalogueSignalIsScaledAndFiltered()
    {
        Start(Parameter("p", "ferrule.analog", new { @in = Field("a"), rawMin = 4, rawMax = 20, max = 200, filter = 10 }));
        Feed(12);
        Assert.Equal(100, Number("p.var"));
        Feed(20, seconds: 10);
        Assert.Equal(200 - (100 / Math.E), Number("p.var"), 9);
    }

    [Fact]
    public void ABrokenWireGivesNoValueAtOnceAndAnAlarmSoon()
    {
        Start(Parameter("p", "ferrule.analog", new { @in = Field("a"), rawMin = 4, rawMax = 20, filter = 10 }));
        Feed(12);
        Feed(0);
        Assert.Equal((NoValue, 0), (Text("p.var"), AlarmLevel("p")));
        Step(5);
        Assert.Equal(("22", 4), (Code("p"), AlarmLevel("p")));
        Feed(8);
        Assert.Equal(("25", "0", 0), (Text("p.var"), Code("p"), AlarmLevel("p")));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void LimitsWaitForTheDelayAndClearPastTheHysteresis(int side)
    {
        Start(Parameter("p", "ferrule.analog",
            new { @in = Field("a"), aMin = -90, wMin = -70, wMax = 70, aMax = 90, hysteresis = 5, delay = 2 }));
        (int Value, int Seconds, int Limit, int Level)[] course =
        [
            (71, 2, 0, 0), (69, 1, 0, 0), (71, 2, 0, 0), (71, 1, 1, 3), (66, 3, 1, 3), (91, 2, 1, 3), (91, 1, 2, 5),
            (86, 1, 2, 5),
            (85, 1, 1, 3), (65, 1, 0, 0),
        ];
        foreach (var (value, seconds, limit, level) in course)
        {
            Feed(side * value, seconds);
            Assert.Equal((value, side * limit, level), (value, (int)Number("p.limit"), AlarmLevel("p")));
        }
    }

    [Fact]
    public void ADiscreteAlarmIgnoresAShortPulse()
    {
        Start(Parameter("p", "ferrule.discrete", new { @in = Field("a"), delay = 2, text = "door open", level = 6 }));
        Feed(1, seconds: 2);
        Feed(0);
        Feed(1, seconds: 2);
        Assert.Equal(0, AlarmLevel("p"));
        Step();
        Assert.Equal(("1", "27:door open", 6), (Text("p.active"), Text("p.err"), AlarmLevel("p")));
        Feed(0);
        Assert.Equal(("0", 0), (Text("p.active"), AlarmLevel("p")));
    }

    [Fact]
    public void ADriveFollowsItsCommandAndDropsItWithoutFeedback()
    {
        Start(Parameter("p", "ferrule.drive", new { isOn = Field("a"), @out = Field("b"), travel = 3 }));
        Step();
        Put("p.com", true);
        Step();
        Assert.Equal(("1", "1"), (Text("field.b"), Text("p.status")));
        Feed(1);
        Assert.Equal(("2", "0"), (Text("p.status"), Code("p")));
        Feed(0, seconds: 4);
        Assert.Equal(("0", "0", "28", 4), (Text("field.b"), Text("p.com"), Code("p"), AlarmLevel("p")));
        Put("p.reset", true);
        Step();
        Assert.Equal(("0", "0", 0), (Text("p.fault"), Text("field.b"), AlarmLevel("p")));
        Feed(1, seconds: 4);
        Assert.Equal("30", Code("p"));
    }

    [Fact]
    public void ADriveIsTakenOverAsFoundAndObeysItsInterlock()
    {
        Start(Parameter("p", "ferrule.drive", new { isOn = "val:1", @out = Field("b"), permit = Field("a") }));
        Station.Set($"{Controller}/prm_p:/prm/st/en", 0);
        Put("field.a", 1);
        Put("field.b", 1);
        Station.Set($"{Controller}/prm_p:/prm/st/en", 1);
        Step(2);
        Assert.Equal(("1", "1", "2"), (Text("p.com"), Text("field.b"), Text("p.status")));
        Feed(0);
        Assert.Equal(("0", "29"), (Text("field.b"), Code("p")));
        Put("p.com", true);
        Step();
        Feed(1);
        Assert.Equal("0", Text("field.b"));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    public void APidLoopRemovesTheError(int cooling, double derivative)
    {
        StartLoop(new { @in = Field("a"), @out = Field("b"), auto = 1, sp = 30, Kp = 1, Ti = 10, Td = derivative, cooling });
        var value = 50.0;
        for (var second = 0; second < 120; second++)
        {
            var target = cooling == 1 ? 80 - Number("field.b") : Number("field.b");
            Feed(value += (target - value) / 10);
        }

        Assert.Equal(30, value, 0.1);
    }

    [Fact]
    public void APidLoopDoesNotWindUpOrBump()
    {
        StartLoop(new { @in = Field("a"), @out = Field("b"), sp = 50, Kp = 1, Ti = 5 });
        Put("p.output", 35);
        Feed(20);
        Put("p.auto", true);
        Step();
        Assert.Equal(35, Number("field.b"));
        Step(60);
        Assert.Equal(100, Number("field.b"));
        Feed(51);
        Assert.Equal(68.8, Number("field.b"), 9);
        Feed(NoValue, seconds: 6);
        Assert.Equal(68.8, Number("field.b"), 9);
        Assert.Equal("21", Code("p"));
    }

    [Fact]
    public void ATotalCountsWhatItCanAndSaysWhatItMissed()
    {
        Start(Parameter("p", "ferrule.total", new { @in = Field("a"), per = 60, cutoff = 1 }));
        Feed(0.5, seconds: 3);
        Assert.Equal(0, Number("p.var"));
        var missed = Number("p.missed");
        Feed(120, seconds: 10);
        Assert.Equal(19, Number("p.var"), 9);
        Feed(NoValue, seconds: 3);
        Assert.Equal((19, missed + 3), (Number("p.var"), Number("p.missed")));
        Put("p.reset", true);
        Step();
        Assert.Equal(("0", "19", "0"), (Text("p.var"), Text("p.previous"), Text("p.reset")));
    }

    private void StartLoop(object settings)
    {
        Start(Parameter("p", "ferrule.pid", settings));
        Step();
    }

    private void Feed(Value value, int seconds = 1)
    {
        Put("field.a", value);
        Step(seconds);
    }
}
