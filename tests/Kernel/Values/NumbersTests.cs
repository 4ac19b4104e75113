using System.Text;

namespace Ferrule.Tests.Values;

public sealed class NumbersTests
{
    [Theory]
    [InlineData(2.1f, 2.1)]
    [InlineData(-0.1f, -0.1)]
    [InlineData(1234.5677f, 1234.5677)]
    [InlineData(1e-30f, 1e-30)]
    [InlineData(float.Epsilon, 1e-45)]
    [InlineData(123456792f, 123456792.0)]
    [InlineData(4294967296f, 4294967296.0)]
    [InlineData(float.NegativeInfinity, double.NegativeInfinity)]
    [InlineData(float.NaN, double.NaN)]
    public void A_single_gains_no_digits_and_a_whole_one_loses_none(float number, double expected) =>
        Assert.Equal(expected, Numbers.Widen(number));

    [Fact]
    public void Widening_agrees_with_the_shortest_text()
    {
        var spread = Enumerable.Range(0, 300_000).Select(index => index * 4_194);
        var powers = Enumerable.Range(1, 150).SelectMany(exponent => Enumerable.Range((exponent << 23) - 2, 5));
        foreach (var bits in spread.Concat(powers).Concat(Enumerable.Range(0, 2000)))
        {
            var number = BitConverter.Int32BitsToSingle(bits);
            var text = number.ToString("R", CultureInfo.InvariantCulture);
            var expected = float.IsInteger(number) ? number : double.Parse(text, CultureInfo.InvariantCulture);

            Assert.Equal(expected, Numbers.Widen(number));
            Assert.Equal(BitConverter.DoubleToInt64Bits(-expected), BitConverter.DoubleToInt64Bits(Numbers.Widen(-number)));
        }
    }

    [Fact]
    public void Narrowing_rounds_or_refuses()
    {
        Assert.Equal(2.1f, Numbers.ToSingle(2.1));
        Assert.Equal(-3, Numbers.ToInteger(-2.5));
        Assert.Equal(9007199254740993, Numbers.ToInteger("9007199254740993"));
        Assert.Equal(ulong.MaxValue - 15, Numbers.ToUnsigned("18446744073709551600"));
        Assert.Equal(10_000_000_000_000_000_000, Numbers.ToUnsigned(1e19));

        Assert.Contains("too large", Assert.Throws<FerruleException>(() => Numbers.ToSingle(1e39)).Message);
        Assert.Contains("0 to 65535", Assert.Throws<FerruleException>(() => Numbers.ToInteger(65535.5, 0, 65535)).Message);
        Assert.Contains("not a number", Assert.Throws<FerruleException>(() => Numbers.ToInteger("open")).Message);
        Assert.Throws<FerruleException>(() => Numbers.ToInteger(1e19));
        Assert.Throws<FerruleException>(() => Numbers.ToUnsigned(-1L));
        Assert.Throws<FerruleException>(() => Numbers.ToUnsigned(2e19));
    }

    [Fact]
    public void Large_whole_numbers_keep_their_digits_as_text()
    {
        var counter = new TagEntry("a.b.c.d") { Format = "%.1f" };

        Assert.Equal("1125899906842624", ((Value)Numbers.Widen(1L << 50)).ToString());
        Assert.Equal("9007199254740993.0", counter.Show(new Sample(0, (1L << 53) + 1)));
    }

    [Fact]
    public void Only_all_ones_is_taken_for_all_ones()
    {
        var marker = ((Value)"18446744073709551615").AsReal();

        Assert.Equal((Value)long.MaxValue, Numbers.FromUnsigned(long.MaxValue));
        Assert.Equal((Value)marker, Numbers.FromUnsigned(ulong.MaxValue));
        Assert.NotEqual((Value)marker, Numbers.FromUnsigned(ulong.MaxValue - 1));
        Assert.False(Numbers.FromUnsigned(1UL << 63).TryConvert(DataType.Integer, out _));
    }

    [Theory]
    [InlineData("4142 0058", "UTF-8", "AB")]
    [InlineData("4142 00FF", "UTF-8", "AB")]
    [InlineData("2041 2020", "UTF-8", " A")]
    [InlineData("4120 0000", "UTF-8", "A ")]
    [InlineData("FFFF FFFF", "CP1251", "")]
    [InlineData("D2E8 F1EA", "CP1251", "Тиск")]
    [InlineData("0041 0422 0000 0042", "UTF-16BE", "AТ")]
    [InlineData("41C3", "UTF-8", "A\uFFFD")]
    public void Padding_is_not_part_of_a_text(string field, string charset, string expected) =>
        Assert.Equal(expected, PaddedText.Decode(Convert.FromHexString(field.Replace(" ", "")), CodePages.Find(charset)));

    [Fact]
    public void A_text_is_never_cut_or_changed_to_fit()
    {
        Assert.Equal([0x41, 0, 0, 0], PaddedText.Encode("A", 4, Encoding.UTF8));
        Assert.Throws<FerruleException>(() => PaddedText.Encode("Тис", 4, Encoding.UTF8));
        Assert.Throws<FerruleException>(() => PaddedText.Encode("Т", 4, CodePages.Find("CP1252")));
        Assert.Throws<FerruleException>(() => PaddedText.Encode("a\0b", 4, Encoding.UTF8));
    }
}
