using System.IO.Compression;

namespace Ferrule.Host;

/// <summary>Gets a folder's project to a station, sending only the files that the station lacks.</summary>
internal sealed class ReleaseSender(Remote remote, string configPath)
{
    private const int PieceBytes = 1 << 20;

    public static XElement Request(string command, params object?[] content) =>
        Remote.Request(command, "", "/serv/release", content);

    /// <summary>Sends the files, and returns what names them in a request to compare or apply.</summary>
    public async Task<List<XObject>> SendAsync(CancellationToken cancellation)
    {
        var station = await remote.AskAsync(Request("list"), cancellation);
        var files = ProjectSource.Read(configPath, (string?)station.Attribute("station"));
        var main = (string)station.Attribute("main")!;
        var present = station.Elements("file").Select(file => (string)file.Attribute("id")!).ToHashSet();
        var git = new GitHistory(Path.GetDirectoryName(Path.GetFullPath(configPath))!);
        List<XObject> content = [new XAttribute("label", git.Describe())];
        foreach (var (index, (name, bytes)) in files.Index())
        {
            var id = ProjectSource.IdOf(bytes);
            content.Add(new XElement("file", new XAttribute("name", index == 0 ? main : name), new XAttribute("id", id)));
            if (present.Add(id))
            {
                await UploadAsync(id, bytes, cancellation);
            }
        }

        foreach (var file in station.Elements("file"))
        {
            var name = (string)file.Attribute("name")!;
            var id = (string)file.Attribute("id")!;
            var released = (string)file.Attribute("released")!;
            var wasApplied = (string?)station.Attribute("applied") == "1";
            if (id != released && git.HasTakenIn(name == main ? files[0].Key : name, id, released, wasApplied))
            {
                content.Add(new XElement("taken", id));
            }
        }

        return content;
    }

    private async Task UploadAsync(string id, byte[] bytes, CancellationToken cancellation)
    {
        for (var offset = 0; offset == 0 || offset < bytes.Length; offset += PieceBytes)
        {
            using var packed = new MemoryStream();
            using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest))
            {
                zlib.Write(bytes, offset, Math.Min(PieceBytes, bytes.Length - offset));
            }

            var piece = Convert.ToBase64String(packed.ToArray());
            var request = Request("send", new XAttribute("id", id), new XAttribute("offset", offset), piece);
            await remote.AskAsync(request, cancellation);
        }
    }
}
