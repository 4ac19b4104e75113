using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>A project's text files, for tools that deploy or convert it.</summary>
public static class ProjectSource
{
    /// <summary>
    /// Reads a configuration file and the files that a station of it includes. They come by their paths from its folder, with
    /// the configuration file first.
    /// </summary>
    /// <exception cref="FerruleException">One of them cannot be read; the message names the file and the line.</exception>
    public static IReadOnlyList<KeyValuePair<string, byte[]>> Read(string configPath, string? stationId = null)
    {
        var folder = new ProjectFolder(Path.GetFullPath(configPath));
        var includes = new ProjectIncludes(folder, folder.MainName, stationId, []);
        return [.. includes.Parts.Select(part => KeyValuePair.Create(part.Key, part.Value.Document.Bytes))];
    }

    /// <summary>The id of a file's content, which is the one that git gives it.</summary>
    public static string IdOf(byte[] content)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA1);
        hash.AppendData(Encoding.ASCII.GetBytes($"blob {content.Length}\0"));
        hash.AppendData(content);
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    /// <summary>
    /// Copies what an opened station, which has not been started, keeps in databases into text files, and its passwords into the
    /// site's file. The databases stay as they are. Returns the names of the files that were written.
    /// </summary>
    public static IReadOnlyList<string> ConvertToText(Station station)
    {
        using var changing = station.LockChanges();
        return new TextConverter(station).Convert();
    }
}
