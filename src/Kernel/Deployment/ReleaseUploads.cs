namespace Ferrule.Kernel;

/// <summary>Holds the files of a release that arrive in pieces, since one request cannot carry a large project.</summary>
internal sealed class ReleaseUploads
{
    private const long MaxBytes = 2L * ConfigDocument.MaxBytes;

    private readonly Dictionary<string, MemoryStream> files = [];

    public void Add(string id, long offset, byte[] piece)
    {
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

            file.Write(piece);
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
            return files.Remove(id, out var file) && file.ToArray() is var bytes && ProjectSource.IdOf(bytes) == id ? bytes : null;
        }
    }
}
