using System.Text;
using System.Text.RegularExpressions;
using System.Xml;

namespace Ferrule.Kernel;

/// <summary>An XML file as people save it, which is written back in the same encoding and with the same line ends.</summary>
internal sealed partial class ConfigDocument
{
    private const int MaxBytes = 256 << 20;

    private readonly string path;
    private readonly DateTime writtenAt;
    private readonly XDocument document;
    private readonly Encoding encoding;
    private readonly byte[] mark;
    private readonly string declaration;
    private readonly string lineEnd;

    private ConfigDocument(string path)
    {
        this.path = path;
        var file = new FileInfo(path);
        if (!file.Exists || file.Length > MaxBytes)
        {
            throw new FerruleException(file.Exists ? $"{path} is larger than {MaxBytes >> 20} MiB." : $"{path} does not exist.");
        }

        writtenAt = File.GetLastWriteTimeUtc(path);
        var bytes = File.ReadAllBytes(path);
        encoding = Detect(bytes);
        mark = bytes.AsSpan().StartsWith(encoding.Preamble) ? encoding.GetPreamble() : [];
        var text = Decode(bytes.AsSpan(mark.Length));
        lineEnd = text.Contains("\r\n", StringComparison.Ordinal) ? "\r\n" : "\n";
        text = text.Replace("\r\n", "\n").Replace('\r', '\n').TrimEnd('\x1A');

        // The declaration is set aside: editors change the encoding without it, and people put blank lines before it.
        declaration = Declaration().Match(text).Value;
        document = Parse(new string('\n', declaration.Count(c => c == '\n')) + text[declaration.Length..]);
    }

    public XElement Root => document.Root!;

    public bool IsOutdated => File.GetLastWriteTimeUtc(path) != writtenAt;

    public static ConfigDocument Read(string path) => new(path);

    public void Write()
    {
        var settings = new XmlWriterSettings
        {
            Encoding = encoding,
            OmitXmlDeclaration = true,
            CheckCharacters = false,
            NewLineHandling = NewLineHandling.Entitize,
        };
        using var body = new MemoryStream();
        using (var writer = XmlWriter.Create(body, settings))
        {
            document.Save(writer);
        }

        // The writer had the real encoding, so that it has escaped what that cannot hold.
        var written = encoding.GetString(body.ToArray()).TrimStart('\uFEFF');
        var text = declaration + written[declaration.Count(c => c == '\n')..];
        DurableFile.Replace(path, [.. mark, .. encoding.GetBytes(text.Replace("\n", lineEnd))]);
    }

    [GeneratedRegex("""^\s*<\?xml\s[^>]*?(encoding\s*=\s*["'](?<name>[^"']*)["'][^>]*)?\?>""")]
    private static partial Regex Declaration();

    // This reader, unlike the usual one, keeps line breaks inside attributes, where people write lists of registers.
    private static XmlTextReader Open(string text) =>
        new(new StringReader(text)) { DtdProcessing = DtdProcessing.Prohibit, EntityHandling = EntityHandling.ExpandEntities };

    private Encoding Detect(byte[] bytes)
    {
        var name = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => "utf-8",
            [0xFF, 0xFE, 0, 0, ..] => "utf-32",
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => "utf-16",
            [0xFE, 0xFF, ..] or [0, not 0, ..] => "utf-16BE",
            _ =>
                Declaration().Match(Encoding.Latin1.GetString(bytes.AsSpan(0, Math.Min(bytes.Length, 400)))).Groups["name"].Value,
        };
        var isMisdeclared = bytes is [< 0xFE and not 0, not 0, ..]
            && name.StartsWith("utf-16", StringComparison.OrdinalIgnoreCase);
        try
        {
            return CodePages.Find(name.Length == 0 || isMisdeclared ? "utf-8" : name);
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{path}:1: {error.Message}");
        }
    }

    private string Decode(ReadOnlySpan<byte> bytes)
    {
        try
        {
            return encoding.GetString(bytes);
        }
        catch (DecoderFallbackException error)
        {
            var line = bytes[..Math.Clamp(error.Index, 0, bytes.Length)].Count((byte)'\n') + 1;
            throw new FerruleException(
                $"{path}:{line}: This is not {encoding.WebName} text. Save the file as UTF-8, or name its code page in the first "
                + "line, as in <?xml version=\"1.0\" encoding=\"windows-1251\"?>.");
        }
    }

    private XDocument Parse(string text)
    {
        try
        {
            using var scan = Open(text);
            while (scan.Read())
            {
                if (scan.Depth > WireXml.MaxDepth)
                {
                    throw new XmlException($"Elements are nested more than {WireXml.MaxDepth} deep.", null, scan.LineNumber, 1);
                }
            }

            using var reader = Open(text);
            return XDocument.Load(reader, LoadOptions.PreserveWhitespace | LoadOptions.SetLineInfo);
        }
        catch (XmlException error)
        {
            var dtd = Math.Max(0, text.IndexOf("<!DOCTYPE", StringComparison.Ordinal));
            var line = error.LineNumber > 0 ? error.LineNumber : text.AsSpan(0, dtd).Count('\n') + 1;
            throw new FerruleException($"{path}:{line}: {WireXml.Explain(error, text)}", error);
        }
    }
}
