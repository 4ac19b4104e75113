using System.IO.Compression;

namespace Ferrule.Kernel;

/// <summary>Holds the files of a release that arrive in pieces, since one request cannot carry a large project.</summary>
internal sealed class ReleaseUploads
{
    private const int MaxPieceBytes = 1 << 20;
    private const long MaxBytes = 2L * ConfigDocument.MaxBytes;

    private readonly Dictionary<string, MemoryStream> files = [];

    /// <summary>Takes a piece, which is packed with zlib and then Base64.</summary>
    public void Add(string id, long offset, string packed)
    {
        var piece = Unpack(packed);
        lock (files)
        {
            if (offset == 0)
            {
                files[id] = new MemoryStream();
            }

            if (files.GetValueOrDefault(id) is not { } file || file.Length != offset)
            {
                throw new FerruleException("The pieces of a file have to come in order. Try again.");
            }

            file.Write(piece.Span);
            if (file.Length > ConfigDocument.MaxBytes || files.Values.Sum(each => each.Length) > MaxBytes)
            {
                files.Clear();
                throw new FerruleException(
                    $"A file has at most {ConfigDocument.MaxBytes >> 20} MiB, and those that differ {MaxBytes >> 20} MiB.");
            }
        }
    }

    /// <summary>Hands over a file that has arrived whole, and forgets it.</summary>
    public byte[]? Take(string id)
    {
        lock (files)
        {
            var bytes = files.Remove(id, out var file) ? file.ToArray() : null;
            return bytes is not null && ProjectSource.IdOf(bytes) == id ? bytes : null;
        }
    }

    private static ReadOnlyMemory<byte> Unpack(string packed)
    {
        try
        {
            using var zlib = new ZLibStream(new MemoryStream(Convert.FromBase64String(packed)), CompressionMode.Decompress);
            var piece = new byte[MaxPieceBytes + 1];
            var length = zlib.ReadAtLeast(piece, piece.Length, throwOnEndOfStream: false);
            return length <= MaxPieceBytes ? piece.AsMemory(0, length) : throw new InvalidDataException();
        }
        catch (Exception error) when (error is FormatException or InvalidDataException)
        {
            throw new FerruleException("A piece of a file has at most 1 MiB, packed with zlib and then Base64.", error);
        }
    }
}
