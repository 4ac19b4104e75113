using System.Security.Cryptography;

namespace Ferrule.Host;

/// <summary>What writing and reading a backup share.</summary>
internal static class Copying
{
    /// <summary>Copies exactly so many bytes, and returns their SHA-256.</summary>
    public static string Copy(Stream from, Stream to, long size, CancellationToken cancellation)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var buffer = new byte[64 << 10];
        for (var left = size; left > 0; left -= buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var piece = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            from.ReadExactly(piece);
            hash.AppendData(piece);
            to.Write(piece);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    /// <summary>Whether a full path lies below a folder.</summary>
    public static bool IsInside(string path, string folder) =>
        Path.GetRelativePath(folder, path) is not "." and var relative
        && !Path.IsPathRooted(relative) && relative.Split(Path.DirectorySeparatorChar)[0] != "..";

    public static string Stamp() => DateTime.UtcNow.ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
}
