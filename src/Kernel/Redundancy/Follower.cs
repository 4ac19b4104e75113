namespace Ferrule.Kernel;

/// <summary>
/// What a standby has yet to fetch of a controller. It gets every sample with its time, so its archives and limits come to the
/// same results as those of the station that polls.
/// </summary>
internal sealed class Follower(long token) : ISampleFollower
{
    private const int MaxWaiting = 500_000;

    private readonly Dictionary<(Node, string), string> sentState = [];
    private readonly HashSet<Node> toSendAgain = [];
    private List<Entry> waiting = [];
    private (long, int)? knownShape;

    public long Token => token;

    /// <summary>When it last asked, by the monotonic clock.</summary>
    public long AskedAt { get; set; }

    public bool HasBeenAnswered { get; set; }

    public bool HasOverflowed => waiting.Count >= MaxWaiting;

    public void AddPresent(Tag tag, in Sample sample, long recordedAt) => Add(new Entry(tag, sample, recordedAt));

    public void AddPast(Tag tag, in Sample sample) => Add(new Entry(tag, sample, sample.Time, IsPast: true));

    /// <summary>
    /// Fills a reply with the samples since the last, and with all tags if some may have come, gone or stopped.
    /// </summary>
    /// <remarks>The last reply after a handover leaves the tags out, as they may show another station's values by then.</remarks>
    public void Answer(Controller controller, Request request, bool isLast)
    {
        var shape = (controller.Station.Acquisition.Version, controller.Link.ErrorVersion);
        var wantsWhole = request.Number("whole") != 0;
        request["whole"] = null;
        request["last"] = isLast ? "1" : null;
        List<Entry> news;
        List<Entry> whole = [];
        lock (controller.PublishLock)
        {
            news = waiting;
            waiting = [];
            if (!isLast && (shape != knownShape || wantsWhole))
            {
                knownShape = shape;
                request["whole"] = "1";
                whole.AddRange(controller.AllParameters.SelectMany(each => each.Tags).Where(tag => tag.Column is null)
                    .Select(PresentOf));
            }
        }

        request.Xml.ReplaceNodes(
            news.Select(each => Item(each.IsPast ? "past" : "v", each)),
            whole.Select(each => Item("all", each)),
            StateOf(controller, wantsWhole));
    }

    /// <summary>Has the next reply hold all of a node's state, changed or not.</summary>
    public void SendAgain(Node node)
    {
        lock (sentState)
        {
            toSendAgain.Add(node);
        }
    }

    private static Entry PresentOf(Tag tag)
    {
        var shown = tag.Read();
        return new Entry(tag, shown, tag.SourceClock?.RecordedAt(shown) ?? shown.Time);
    }

    private static XElement Item(string name, Entry entry)
    {
        var item = SampleServices.ToXml(entry.Sample);
        item.Name = name;
        item.SetAttributeValue("id", $"{entry.Tag.Parameter.DottedId}.{entry.Tag.Id}");
        item.SetAttributeValue("rec", entry.RecordedAt == entry.Sample.Time ? null : entry.RecordedAt);
        return item;
    }

    private void Add(in Entry entry)
    {
        if (!HasOverflowed)
        {
            waiting.Add(entry);
        }
    }

    private List<XElement> StateOf(Controller controller, bool wantsWhole)
    {
        var changed = new List<XElement>();
        var depth = controller.Path.Length;
        lock (sentState)
        {
            foreach (var node in controller.Subtree())
            {
                var sendsAll = toSendAgain.Remove(node) || wantsWhole;
                foreach (var (id, text) in ControllerState.Read(node)
                    .Where(each => sendsAll || sentState.GetValueOrDefault((node, each.Key)) != each.Value))
                {
                    sentState[(node, id)] = text;
                    changed.Add(
                        new XElement("state", new XAttribute("node", node.Path[depth..]), new XAttribute("id", id), text));
                }
            }
        }

        return changed;
    }

    private readonly record struct Entry(Tag Tag, Sample Sample, long RecordedAt, bool IsPast = false);
}
