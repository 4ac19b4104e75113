using CsCheck;

namespace Ferrule.Tests.Control;

public sealed class WireXmlTests
{
    [Fact]
    public void Any_text_is_written_as_xml_that_parses_and_keeps_what_xml_can_hold() => Gen.String.Sample(text =>
    {
        var read = XElement.Parse(
            WireXml.ToText(new XElement("a", new XAttribute("b", text), text)), LoadOptions.PreserveWhitespace);
        Assert.Equal(read.Value, (string?)read.Attribute("b"));
        Assert.Equal(text.Length, read.Value.Length);
        Assert.All(text.Zip(read.Value), pair => Assert.True(pair.First == pair.Second || pair.Second == '\uFFFD'));
    });

    [Fact]
    public void The_shortcut_for_plain_tags_agrees_with_the_xml_reader()
    {
        string[] pieces =
            [" a=\"1\"", " b=\"/x%2f y\"", " a=\"2\"", " ", "\"", "=", "c", "&amp;", "&", "<", ">", "/", "'", " d='3'", "\n",
                "\t", " e=\"", "é"];
        Gen.Int[0, pieces.Length - 1].Select(index => pieces[index]).Array[0, 6].Select(parts => $"<get{string.Concat(parts)}/>")
            .Sample(
            text => Assert.Equal(Outcome(() => XElement.Parse(text)), Outcome(() => WireXml.Parse(text))),
            iter: 5000);

        static string Outcome(Func<XElement> parse)
        {
            try
            {
                return parse().ToString();
            }
            catch (Exception error) when (error is FormatException or System.Xml.XmlException)
            {
                return "refused";
            }
        }
    }
}
