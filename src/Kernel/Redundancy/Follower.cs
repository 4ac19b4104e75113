namespace Ferrule.Kernel;

/// <summary>
/// What a standby has yet to fetch of a controller. It gets every sample with its time, so its archives and limits come to the
/// same results as those of the station that polls.
/// </summary>
internal sealed class Follower(long token)
{
    private const int MaxWaiting = 500_000;

    private readonly Dictionary<(Node, string), string> sentState = [];
    private List<(Tag Tag, Sample Sample)> waiting = [];
    private (long, int)? knownShape;

    public long Token => token;

    /// <summary>When it last asked, by the monotonic clock.</summary>
    public long AskedAt { get; set; }

    public bool HasOverflowed => waiting.Count >= MaxWaiting;

    /// <summary>Called with the controller's publish lock held.</summary>
    public void Add(Tag tag, in Sample sample)
    {
        if (!HasOverflowed)
        {
            waiting.Add((tag, sample));
        }
    }

    /// <summary>
    /// Fills a reply with the samples since the last, and with all tags if some may have come, gone or stopped.
    /// </summary>
    public void Answer(Controller controller, Request request, (long, int) shape)
    {
        List<(Tag Tag, Sample Sample)> news;
        List<(Tag Tag, Sample Sample)> whole = [];
        lock (controller.PublishLock)
        {
            (news, waiting) = (waiting, []);
            if (shape != knownShape || request.Number("whole") != 0)
            {
                knownShape = shape;
                request["whole"] = "1";
                whole.AddRange(controller.AllParameters.SelectMany(each => each.Tags).Where(tag => tag.Column is null)
                    .Select(tag => (tag, tag.Read())));
            }
        }

        request.Xml.ReplaceNodes(
            news.Select(each => Item("v", each)), whole.Select(each => Item("all", each)), StateOf(controller));
    }

    private static XElement Item(string name, (Tag Tag, Sample Sample) entry)
    {
        var item = SampleServices.ToXml(entry.Sample);
        item.Name = name;
        item.SetAttributeValue("id", $"{entry.Tag.Parameter.DottedId}.{entry.Tag.Id}");
        return item;
    }

    private List<XElement> StateOf(Controller controller)
    {
        var changed = new List<XElement>();
        var depth = controller.Path.Length;
        lock (sentState)
        {
            foreach (var node in controller.Subtree())
            {
                foreach (var (id, text) in node.ShareState()
                    .Where(each => sentState.GetValueOrDefault((node, each.Key)) != each.Value))
                {
                    sentState[(node, id)] = text;
                    changed.Add(
                        new XElement("state", new XAttribute("node", node.Path[depth..]), new XAttribute("id", id), text));
                }
            }
        }

        return changed;
    }
}
