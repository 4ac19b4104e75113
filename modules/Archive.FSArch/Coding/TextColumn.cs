using System.IO.Compression;

namespace Ferrule.Modules.FSArch;

/// <summary>Packs the distinct texts of a block; its samples refer to them by number.</summary>
internal static class TextColumn
{
    private const int LeastWorthCompressing = 128;
    private const int MostBytes = 16 << 20;

    public static void Write(IEnumerable<string> texts, ByteWriter output)
    {
        var plain = new ByteWriter();
        foreach (var text in texts)
        {
            plain.Text(text);
        }

        using var packed = new Rented<byte>(plain.Length);
        var packedLength = 0;
        var smaller = plain.Length >= LeastWorthCompressing
            && BrotliEncoder.TryCompress(plain.Written, packed.Span[..^1], out packedLength, quality: 4, window: 20);
        output.Unsigned(plain.Length);
        output.Bytes(smaller ? packed.Span[..packedLength] : plain.Written);
    }

    /// <summary>Reads to the end of the input.</summary>
    public static List<string> Read(ref ByteReader input)
    {
        using var unpacked = new Rented<byte>(input.Count(MostBytes));
        var bytes = input.Rest;
        if (bytes.Length != unpacked.Span.Length)
        {
            ByteReader.Require(BrotliDecoder.TryDecompress(bytes, unpacked.Span, out var length));
            bytes = unpacked.Span[..length];
        }

        List<string> texts = [];
        for (var plain = new ByteReader(bytes); !plain.AtEnd;)
        {
            texts.Add(plain.Text());
        }

        return texts;
    }
}
