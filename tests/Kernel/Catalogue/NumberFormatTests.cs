namespace Ferrule.Tests;

public sealed class NumberFormatTests
{
    [Theory]
    [InlineData("", 1.25, "1.25")]
    [InlineData("%7.2f", -1.5, "  -1.50")]
    [InlineData("%07.2f", -1.5, "-001.50")]
    [InlineData("%+d rpm", 2.6, "+3 rpm")]
    [InlineData("0x%04X", 255, "0x00FF")]
    [InlineData("%.2e", 12345, "1.23e+04")]
    [InlineData("%.0f%%", 12, "12%")]
    [InlineData("#,##0.0", 1234.56, "1,234.6")]
    public void Formats_are_those_of_C_and_of_spreadsheets(string format, double value, string expected) =>
        Assert.Equal(expected, new TagEntry("a.b.c.d").With("Format", format).Show(new Sample(0, value)));
}
