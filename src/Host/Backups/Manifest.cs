using System.Xml;

namespace Ferrule.Host;

internal enum PartKind
{
    File,
    Folder,
    Absent,
}

/// <summary>A file in a backup.</summary>
/// <param name="Name">Its path inside its folder; empty for a part that is one file.</param>
/// <param name="Entry">Its name in the ZIP file.</param>
/// <param name="Size">Its length.</param>
/// <param name="Digest">Its SHA-256.</param>
internal sealed record StoredFile(string Name, string Entry, long Size, string Digest);

/// <summary>What a restore replaces as a whole. The path is relative if it is inside the project's folder.</summary>
internal sealed record Part(PartKind Kind, string Path, bool IsHistory, IReadOnlyList<StoredFile> Files);

/// <summary>The list of all that a backup holds. It is written last, so a backup that was cut short has none.</summary>
internal sealed record Manifest(
    string Station, string Time, string Config, IReadOnlyList<Part> Parts, IReadOnlyList<string> Warnings)
{
    public const string EntryName = "ferrule-backup.xml";

    private const int Version = 1;
    private const int MostCharacters = 256 << 20;

    public IEnumerable<StoredFile> Files => Parts.SelectMany(part => part.Files);

    public static Manifest Read(Stream stream)
    {
        // Read flat, so that no depth of nesting costs anything.
        using var reader = XmlReader.Create(stream, new XmlReaderSettings { MaxCharactersInDocument = MostCharacters });
        reader.MoveToContent();
        if (Text("version") != $"{Version}")
        {
            throw new FerruleException($"The backup is not of format version {Version}. A newer Ferrule is needed to read it.");
        }

        var (parts, files, warnings) = (new List<Part>(), new List<StoredFile>(), new List<string>());
        var manifest = new Manifest(Text("station"), Text("time"), Text("config"), parts, warnings);
        while (reader.Read())
        {
            switch (reader.IsStartElement() ? reader.Name : null)
            {
                case "part":
                    var kind = Enum.GetValues<PartKind>().Cast<PartKind?>().FirstOrDefault(each => $"{each}" == Text("kind"))
                        ?? throw new InvalidDataException("A part is of no known kind.");
                    parts.Add(new Part(kind, Text("path"), XmlConvert.ToBoolean(Text("history")), files = []));
                    break;
                case "file":
                    files.Add(new StoredFile(Text("name"), Text("entry"), XmlConvert.ToInt64(Text("size")), Text("sha256")));
                    break;
                case "warning":
                    warnings.Add(Text("text"));
                    break;
            }
        }

        return manifest;

        string Text(string name) => reader.GetAttribute(name) ?? throw new InvalidDataException($"'{name}' is missing.");
    }

    public void Write(Stream stream) => new XElement(
        "backup",
        new XAttribute("version", Version),
        new XAttribute("station", Station),
        new XAttribute("time", Time),
        new XAttribute("config", Config),
        Parts.Select(ToXml),
        Warnings.Select(text => new XElement("warning", new XAttribute("text", Terminal.OneLine(text))))).Save(stream);

    private static XElement ToXml(Part part) => new(
        "part",
        new XAttribute("kind", part.Kind),
        new XAttribute("path", part.Path),
        new XAttribute("history", part.IsHistory),
        part.Files.Select(file => new XElement(
            "file",
            new XAttribute("name", file.Name),
            new XAttribute("entry", file.Entry),
            new XAttribute("size", file.Size),
            new XAttribute("sha256", file.Digest))));
}
