using System.Xml;

namespace Ferrule.Modules.Exchange;

/// <summary>Reads the elements of some names from a document of any length, holding one at a time.</summary>
internal static class XmlItems
{
    private const int MaxDepth = 32;

    public static IEnumerable<XElement> Read(Stream content, long maxItem, params string[] names)
    {
        var meter = new Meter(content, maxItem);
        using var reader = XmlReader.Create(meter, new XmlReaderSettings { CheckCharacters = false });
        XElement? open = null;
        while (reader.Read())
        {
            meter.Used = open is null ? 0 : meter.Used;
            var closes = reader.NodeType == XmlNodeType.EndElement;
            if (reader.Depth > MaxDepth)
            {
                throw new InvalidDataException($"Its XML is nested deeper than {MaxDepth}.");
            }

            if (reader.NodeType == XmlNodeType.Element && (open is not null || names.Contains(reader.LocalName)))
            {
                var element = new XElement(XName.Get(reader.LocalName, reader.NamespaceURI));
                closes = reader.IsEmptyElement;
                while (reader.MoveToNextAttribute())
                {
                    element.SetAttributeValue(reader.Name == "xmlns" ? "declared" : reader.LocalName, reader.Value);
                }

                open?.Add(element);
                open = element;
            }
            else if (reader.NodeType is XmlNodeType.Text or XmlNodeType.CDATA or XmlNodeType.Whitespace
                or XmlNodeType.SignificantWhitespace)
            {
                open?.Add(reader.Value);
            }

            if (closes && open is not null)
            {
                if (open.Parent is null)
                {
                    yield return open;
                }

                open = open.Parent;
            }
        }
    }

    private sealed class Meter(Stream content, long limit) : PlainStream
    {
        public long Used { get; set; }

        public override int Read(Span<byte> buffer)
        {
            var read = content.Read(buffer);
            return (Used += read) <= limit
                ? read
                : throw new FerruleException($"One item of the file takes over {limit >> 20} MB.");
        }
    }
}
