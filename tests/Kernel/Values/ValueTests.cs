namespace Ferrule.Tests.Values;

public sealed class ValueTests
{
    [Theory]
    [InlineData(0.1 + 0.2, 15, "0.3")]
    [InlineData(1e15, 15, "1e+15")]
    [InlineData(123456789012345.0, 15, "123456789012345")]
    [InlineData(0.0001, 15, "0.0001")]
    [InlineData(0.00001, 15, "1e-05")]
    [InlineData(1234567.0, 6, "1.23457e+06")]
    public void Reals_are_printed_as_C_prints_them(double real, int digits, string text) =>
        Assert.Equal(text, ((Value)real).ToString(digits));

    [Theory]
    [InlineData(" 12 ", DataType.Integer, "12")]
    [InlineData("0x1F", DataType.Integer, "31")]
    [InlineData("-9223372036854775807", DataType.Integer, "-9223372036854775807")]
    [InlineData("9007199254740993.0", DataType.Integer, "9007199254740993")]
    [InlineData("9.007199254740993e15", DataType.Integer, "9007199254740993")]
    [InlineData("True", DataType.Boolean, "1")]
    [InlineData("1e3", DataType.Real, "1000")]
    [InlineData("1,5", DataType.Real, null)]
    [InlineData("", DataType.Boolean, null)]
    [InlineData("NaN", DataType.Real, null)]
    [InlineData("1e30", DataType.Integer, null)]
    public void Text_converts_only_if_all_of_it_spells_the_type(string text, DataType type, string? expected) =>
        Assert.Equal(expected, ((Value)text).TryConvert(type, out var value) ? value.ToString() : null);
}
