namespace Ferrule.Kernel;

/// <summary>A parameter's tags as the group <c>a_</c>. A tag's node is made only when someone asks for it.</summary>
internal sealed class TagBranch(Parameter parameter) : Branch(parameter, "a_", "Attribute")
{
    public override IReadOnlyList<Node> Nodes => [.. parameter.Tags.Select(NodeOf)];

    internal override bool IsVirtual => true;

    internal override Node? FindNode(ReadOnlySpan<char> id) => parameter.FindTag(id) is { } tag ? NodeOf(tag) : null;

    private TagNode NodeOf(Tag tag) => Adopt(new TagNode(tag), tag.Id);
}

/// <summary>A tag as a node of the tree.</summary>
internal sealed class TagNode(Tag tag) : Node
{
    public Tag Tag => tag;

    public override string Title => tag.Name;

    private ValueArchive? Archive => Station.Archives.Feeds.Find(tag);

    protected internal override void Describe(Page page)
    {
        page.Add(Field.Of("/prm/st/addr", "Address", () => tag.Address));
        page.Add(Field.Of("/prm/st/val", "Value", () => tag.Read().ToText()));
        page.Add(Field.Of("/prm/st/q", "Quality", () => tag.Read().Quality.ToString()));
        if (Archive is { } archive)
        {
            page.Add(new LinkField("/prm/st/arch", "Archive", () => archive.Path));
        }

        Station.TagEntries.DescribeEntry(page, tag.Address);
    }

    [Service("info", "/serv/val", FollowsAreas = true)]
    private void DescribeValues(Request request)
    {
        if (Archive is { } archive)
        {
            ValueServices.Info(archive, request);
            return;
        }

        request["vtp"] = FieldText.Format(tag.Type);
        request["beg"] = "0";
        request["end"] = "0";
        request["per"] = "0";
    }

    [Service("get", "/serv/val", FollowsAreas = true)]
    private void GetValues(Request request)
    {
        var isBlock = request.Number("tm_grnd") != 0;
        if ((isBlock || request.Number("tm") != 0) && Archive is { } archive)
        {
            if (!request.Defer())
            {
                ValueServices.Get(archive, request);
            }

            return;
        }

        if (isBlock)
        {
            throw new FerruleException($"{tag.Address} is not archived.");
        }

        var sample = tag.Read();
        request.Xml.SetAttributeValue("tm", sample.Time);
        request.Text = sample.ToText();
    }

    [Service("name", "/serv/val", FollowsAreas = true)]
    private void GetName(Request request) => request.Text = $"{tag.Parameter.Title}.{tag.Name}";
}
