using System.Text;

namespace Ferrule.Kernel;

/// <summary>Text in a field of fixed length, as devices keep it.</summary>
public static class PaddedText
{
    private const byte Erased = 0xFF;

    /// <summary>
    /// The text up to its first zero character. A field with no zero is padded with spaces, which are dropped, and one that is
    /// all ones was never written. Bytes that the encoding does not have become U+FFFD.
    /// </summary>
    public static string Decode(ReadOnlySpan<byte> field, Encoding encoding)
    {
        if (!field.ContainsAnyExcept(Erased))
        {
            return "";
        }

        var end = IndexOfZero(field, encoding.GetByteCount("\0"));
        return end >= 0 ? DecodeLeniently(field[..end], encoding) : DecodeLeniently(field, encoding).TrimEnd(' ');
    }

    /// <summary>The text, followed by zeros up to the field's length in bytes.</summary>
    /// <exception cref="FerruleException">The text is too long, or has a character that the field cannot hold.</exception>
    public static byte[] Encode(string text, int length, Encoding encoding)
    {
        var bytes = encoding.GetBytes(text);
        if (bytes.Length > length || text.Contains('\0') || encoding.GetString(bytes) != text)
        {
            throw new FerruleException($"The text has to fit {length} bytes of {encoding.WebName}.");
        }

        Array.Resize(ref bytes, length);
        return bytes;
    }

    // In UTF-16 and UTF-32, ordinary characters hold zero bytes too.
    private static int IndexOfZero(ReadOnlySpan<byte> field, int width)
    {
        for (var at = 0; at + width <= field.Length; at += width)
        {
            if (!field.Slice(at, width).ContainsAnyExcept((byte)0))
            {
                return at;
            }
        }

        return -1;
    }

    private static string DecodeLeniently(ReadOnlySpan<byte> bytes, Encoding encoding)
    {
        try
        {
            return encoding.GetString(bytes);
        }
        catch (DecoderFallbackException)
        {
            var lenient = (Encoding)encoding.Clone();
            lenient.DecoderFallback = new DecoderReplacementFallback("\uFFFD");
            return lenient.GetString(bytes);
        }
    }
}
