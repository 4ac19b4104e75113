using System.Buffers;
using System.IO.Compression;
using System.Text;

namespace Ferrule.Wire;

/// <summary>
/// The frames of the SelfSystem protocol: a header line that ends with a size, then XML, packed if the size is negative.
/// </summary>
internal static class SelfSystemWire
{
    public const int MaxHeader = 1024;
    public const int MaxRequest = 16 << 20;
    public const int MaxReply = 256 << 20;

    private static readonly UTF8Encoding StrictUtf8 = new(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    /// <summary>Appends a frame. A body longer than <paramref name="packAbove"/> is packed.</summary>
    public static void WriteFrame(ArrayBufferWriter<byte> frame, string head, ReadOnlySpan<byte> body, int level, int packAbove)
    {
        var isPacked = level != 0 && body.Length > packAbove;
        if (isPacked)
        {
            using var packed = new MemoryStream();
            using (var zlib = new ZLibStream(packed, new ZLibCompressionOptions { CompressionLevel = level }))
            {
                zlib.Write(body);
            }

            body = packed.ToArray();
        }

        Encoding.UTF8.GetBytes(head, frame);
        frame.Write(" "u8);
        (isPacked ? -body.Length : body.Length).TryFormat(
            frame.GetSpan(11), out var digits, provider: CultureInfo.InvariantCulture);
        frame.Advance(digits);
        frame.Write("\n"u8);
        body.CopyTo(frame.GetSpan(body.Length));
        frame.Advance(body.Length);
    }

    /// <summary>Reads a frame's body. Throws <see cref="FormatException"/> if it is not XML or unpacks past the limit.</summary>
    public static XElement ReadBody(ReadOnlySpan<byte> body, bool isPacked, int limit) =>
        ReadBody(body, isPacked, limit, out _);

    /// <summary>Reads a frame's body, and tells its length unpacked.</summary>
    public static XElement ReadBody(ReadOnlySpan<byte> body, bool isPacked, int limit, out int length)
    {
        try
        {
            var plain = isPacked ? Unpack(body, limit) : body;
            length = plain.Length;
            return WireXml.Parse(StrictUtf8.GetString(plain).TrimStart('\uFEFF'));
        }
        catch (DecoderFallbackException)
        {
            throw new FormatException("The XML is not in UTF-8.");
        }
        catch (InvalidDataException)
        {
            throw new FormatException("The body has a negative size but is not a zlib stream.");
        }
    }

    /// <summary>Takes a status line, <c>REZ code rest</c>, apart.</summary>
    public static (int Code, string Detail) ReadStatus(ReadOnlySpan<byte> line)
    {
        var words = Encoding.UTF8.GetString(line).TrimEnd('\r').Split(' ', 3);
        return words is ["REZ", var code, ..] && int.TryParse(code, CultureInfo.InvariantCulture, out var number)
            ? (number, words.ElementAtOrDefault(2) ?? "")
            : throw new FormatException("The other side does not speak SelfSystem.");
    }

    private static ReadOnlySpan<byte> Unpack(ReadOnlySpan<byte> packed, int limit)
    {
        using var zlib = new ZLibStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        var plain = new ArrayBufferWriter<byte>();
        while (zlib.Read(plain.GetSpan(4096)) is > 0 and var count)
        {
            plain.Advance(count);
            if (plain.WrittenCount > limit)
            {
                throw new FormatException($"The body unpacks to more than {limit >> 20} MiB.");
            }
        }

        return plain.WrittenSpan;
    }
}
