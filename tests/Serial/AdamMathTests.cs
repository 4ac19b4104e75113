using CsCheck;
using Ferrule.Modules.Adam;

namespace Ferrule.Tests.Serial;

public sealed class AdamMathTests
{
    private const long Second = UnixTime.Second;

    [Fact]
    public void The_inverse_finds_every_signal_that_gives_a_value() =>
        Gen.Select(Gen.Int[-50, 50].Array[5], Gen.Int[-999, 999]).Where(each => each.Item1[1] != 0)
            .Sample((factors, hundredths) =>
        {
            var curve = new Polynomial([.. factors.Select(each => each / 7.0)]);
            var roots = curve.Solve(curve.At(hundredths / 100.0), new Bounds(-10, 10));
            Assert.Contains(roots, root => Math.Abs(root - (hundredths / 100.0)) < 1e-3);
        }, seed: "0000000000001", iter: 2000, threads: 1);

    [Theory]
    [InlineData("LIN", "10 12.5 15 17.5 10")]
    [InlineData("SGN", "20 20 10 10 20")]
    [InlineData("SIN", "15 20 15 10 15")]
    [InlineData("DLT", "20 10 10 10 20")]
    [InlineData("CTL", "20 - - - 20")]
    public void A_generator_counts_its_periods_from_2000_and_its_delay(string function, string expected)
    {
        var generator = new Generator(function, new Bounds(10, 20), period: 28 * Second, delay: 3 * Second);
        var start = (946_684_800 + 3 + (28 * 1_000_000)) * Second;
        var values = Enumerable.Range(0, 5).Select(step => generator.At(start + (step * 7 * Second), 7 * Second));
        Assert.Equal(expected, string.Join(' ', values.Select(each => each is { } value ? $"{(Value)value}" : "-")));
    }

    [Fact]
    public void A_pulse_is_delayed_by_a_busy_line_and_noise_keeps_to_its_range()
    {
        var pulse = new Generator("CTL", new Bounds(0, 1), 10 * Second, 0);
        Assert.Equal([null, 1, null], new[] { 5, 13, 14 }.Select(second => pulse.At(second * Second, Second)));
        var noise = new Generator("RND", new Bounds(4, 5), Second, 0);
        Assert.All(Enumerable.Range(0, 100), step => Assert.InRange(noise.At(step, 1)!.Value, 4, 5));
    }

    [Fact]
    public void A_derivative_takes_readings_from_seven_tenths_to_three_steps_apart()
    {
        var derivative = new Derivative(stepSeconds: 10);
        (double, double)[] readings = [(0, 0), (10, 50), (16, 999), (17, 64), (47, 94), (78, 0), (88, -10)];
        Assert.Equal([null, 5, null, 2, 1, null, -1], readings.Select(each => derivative.Next(each.Item1, each.Item2)));
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 2)]
    [InlineData(2, 4)]
    [InlineData(3, 5)]
    public void Each_sound_mode_signals_as_often_as_it_says(int mode, int signals)
    {
        var health = new ChannelHealth();
        Array.ForEach([0, 3, 3, 4, 0, -2, -2, -9], status => health.Settle((ChannelStatus)status, (SoundMode)mode));
        Assert.Equal(signals, health.Signals);
    }
}
