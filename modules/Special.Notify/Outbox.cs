using System.Text.Json;

namespace Ferrule.Modules.Notify;

/// <summary>
/// The notices that a recipient has yet to get. They are kept in a file, which exists only while there are any.
/// </summary>
internal sealed class Outbox(string path)
{
    public const int Capacity = 10_000;

    private const int Version = 1;

    private readonly Lock gate = new();
    private readonly Lock saving = new();
    private readonly List<Notice> waiting = [];

    public int Count => waiting.Count;

    /// <summary>How many have been dropped since the recipient was last told so.</summary>
    public long Lost { get; private set; }

    /// <summary>When it is full the oldest go, since the latest tell how things stand.</summary>
    public void Add(IEnumerable<Notice> notices, long lostBefore)
    {
        lock (gate)
        {
            waiting.AddRange(notices);
            var excess = Math.Max(0, waiting.Count - Capacity);
            waiting.RemoveRange(0, excess);
            Lost += lostBefore + excess;
        }
    }

    public int DropOlderThan(long time)
    {
        lock (gate)
        {
            var dropped = waiting.RemoveAll(notice => notice.Queued < time);
            Lost += dropped;
            return dropped;
        }
    }

    public Delivery Peek(string station, int most)
    {
        lock (gate)
        {
            return new Delivery(station, [.. waiting.Take(most)], Lost);
        }
    }

    public void Remove(Delivery delivered)
    {
        var sent = delivered.Notices.ToHashSet(ReferenceEqualityComparer.Instance);
        lock (gate)
        {
            waiting.RemoveAll(notice => sent.Contains(notice));
            Lost -= delivered.Lost;
        }
    }

    public void Save()
    {
        lock (saving)
        {
            var all = Peek("", Capacity);
            if (all is { Notices.Count: 0, Lost: 0 })
            {
                Delete();
                return;
            }

            using var content = new MemoryStream();
            using (var json = new Utf8JsonWriter(content))
            {
                Write(json, all);
            }

            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            DurableFile.Replace(path, content.ToArray());
        }
    }

    public void Delete()
    {
        if (File.Exists(path))
        {
            File.Delete(path);
        }
    }

    public void Load()
    {
        if (!File.Exists(path))
        {
            return;
        }

        using var document = JsonDocument.Parse(File.ReadAllBytes(path));
        var root = document.RootElement;
        if (root.GetProperty("version").GetInt32() > Version)
        {
            throw new FerruleException("It was written by a newer release.");
        }

        Add([.. root.GetProperty("notices").EnumerateArray().Select(ToNotice)], root.GetProperty("lost").GetInt64());
    }

    // An alarm's text may hold characters that an XML document cannot, so its attributes are stored as JSON.
    private static void Write(Utf8JsonWriter json, Delivery all)
    {
        json.WriteStartObject();
        json.WriteNumber("version", Version);
        json.WriteNumber("lost", all.Lost);
        json.WriteStartArray("notices");
        foreach (var notice in all.Notices)
        {
            json.WriteStartObject();
            json.WriteString("event", notice.Event.ToString());
            json.WriteNumber("queued", notice.Queued);
            json.WriteString("text", notice.Alarm.Text);
            foreach (var attribute in notice.Alarm.ToXml().Attributes())
            {
                json.WriteString(attribute.Name.LocalName, attribute.Value);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    private static Notice ToNotice(JsonElement stored)
    {
        var attributes = stored.EnumerateObject().Select(each => new XAttribute(each.Name, each.Value.ToString()));
        var alarm = AlarmXml.Parse(new XElement("el", attributes, stored.GetProperty("text").GetString()));
        return new Notice(
            Enum.Parse<AlarmEvent>(stored.GetProperty("event").ToString()), alarm, stored.GetProperty("queued").GetInt64());
    }
}
