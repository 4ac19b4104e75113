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
    /// <exception cref="FerruleException">An include cannot be followed; the message names the file and the line.</exception>
    public static IReadOnlyList<KeyValuePair<string, byte[]>> Read(string configPath, string? stationId = null)
    {
        var folder = new ProjectFolder(Path.GetFullPath(configPath));
        var outline = new Outline(folder);
        var includes = new ProjectIncludes(outline, folder.MainName, stationId, []);
        return [.. includes.Parts.Keys.Select(name => KeyValuePair.Create(name, outline.Contents[name]))];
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

    /// <summary>Shows a file that includes no other as an empty one, which saves parsing the bulk of a project.</summary>
    private sealed class Outline(ProjectFolder folder) : IProjectFiles
    {
        public Dictionary<string, byte[]> Contents { get; } = [];

        public IEnumerable<string> List(string inner) => folder.List(inner);

        public string Describe(string name) => folder.Describe(name);

        public byte[]? Read(string name)
        {
            if (folder.Read(name) is not { } bytes)
            {
                return null;
            }

            // A zero byte is the sign of an encoding in which the word looks different.
            Contents[name] = bytes;
            var mayInclude = bytes.AsSpan().IndexOf("<include"u8) >= 0 || bytes.Contains((byte)0);
            return mayInclude ? bytes : "<part><station/></part>"u8.ToArray();
        }
    }
}
