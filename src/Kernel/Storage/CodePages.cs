using System.Text;

namespace Ferrule.Kernel;

/// <summary>Text encodings by the names that OpenSCADA projects use.</summary>
public static class CodePages
{
    static CodePages() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>
    /// The encoding with a name such as <c>UTF-8</c>, <c>CP1251</c> or <c>KOI8-R</c>. It throws on bytes that it cannot decode.
    /// </summary>
    public static Encoding Find(string name)
    {
        try
        {
            var isNumbered = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase);
            return isNumbered && int.TryParse(name.AsSpan(2), CultureInfo.InvariantCulture, out var number)
                ? Encoding.GetEncoding(number, EncoderFallback.ReplacementFallback, DecoderFallback.ExceptionFallback)
                : Encoding.GetEncoding(
                    name.Equals("utf8", StringComparison.OrdinalIgnoreCase) ? "utf-8" : name,
                    EncoderFallback.ReplacementFallback,
                    DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new FerruleException($"'{FieldText.Shorten(name)}' is not a known encoding.");
        }
    }
}
