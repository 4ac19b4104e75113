using System.Text;
using System.Text.RegularExpressions;
using System.Xml;

namespace Ferrule.Kernel;

/// <summary>One version of one of a project's XML files, in the encoding in which someone saved it.</summary>
internal sealed partial class ConfigDocument
{
    public const int MaxBytes = 256 << 20;

    private readonly string path;
    private readonly Encoding encoding;
    private readonly byte[] mark;
    private readonly string text;

    /// <summary>Parses a file.</summary>
    /// <param name="name">Its name in the project.</param>
    /// <param name="bytes">Its content.</param>
    /// <param name="path">What errors call it.</param>
    public ConfigDocument(string name, byte[] bytes, string path)
    {
        this.path = path;
        Name = name;
        Bytes = bytes;
        encoding = Detect(bytes);
        mark = bytes.AsSpan().StartsWith(encoding.Preamble) ? encoding.GetPreamble() : [];
        text = Decode(bytes.AsSpan(mark.Length));
        Root = Parse();
    }

    /// <summary>The file's path from the folder of the configuration file, with forward slashes.</summary>
    public string Name { get; }

    public byte[] Bytes { get; }

    public MarkupElement Root { get; }

    public SourceLine LineOf(MarkupElement element) => new(Name, element.Line);

    public FerruleException Mistake(MarkupElement element, string what) => new($"{path}:{element.Line}: {what}");

    public MarkupEditor Edit() => new(text, Root, encoding);

    public byte[] Encode(MarkupEditor edited) => [.. mark, .. encoding.GetBytes(edited.ToText())];

    [GeneratedRegex("""^\s*<\?xml\s[^>]*?(encoding\s*=\s*["'](?<name>[^"']*)["'][^>]*)?\?>""")]
    private static partial Regex Declaration();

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

    private MarkupElement Parse()
    {
        try
        {
            // The declaration is set aside: editors change the encoding without it, and people put blank lines before it.
            return MarkupReader.Read(text, Declaration().Match(text).Length);
        }
        catch (XmlException error)
        {
            var dtd = Math.Max(0, text.IndexOf("<!DOCTYPE", StringComparison.Ordinal));
            var line = error.LineNumber > 0 ? error.LineNumber : text.AsSpan(0, dtd).Count('\n') + 1;
            throw new FerruleException($"{path}:{line}: {WireXml.Explain(error, text)}", error);
        }
    }
}
