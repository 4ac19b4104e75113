namespace Ferrule.Kernel;

// A parameter's page and its services for reading and writing many tags at once.
public abstract partial class Parameter
{
    private const int PageDigits = 6;
    private static readonly XName ItemName = "el";
    private static readonly XName IdName = "id";
    private static readonly XName TimeName = "tm";
    private static readonly XName TraitsName = "traits";

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        base.Describe(page);
        page.Add(Field.Of("/prm/st/type", "Type", () => Kind!.Id, Controller.Parameters.Kinds.Count > 1 ? ChangeType : null) with
        {
            Choices = () => Controller.Parameters.Kinds.Select(kind => new Choice(kind.Id, kind.Label)),
        });
        page.Area("/val", "Attributes");
        foreach (var tag in Tags)
        {
            page.Add(DescribeTag(tag));
        }

        page.Area("/arch", "Archiving");
        page.Add(ArchivingTable.Of(this));
    }

    /// <summary>The number that OpenSCADA's clients read a tag's traits from.</summary>
    internal static int FlagsOf(Tag tag) => (tag.Choices is null ? 0 : 1) | (tag.IsWritable ? 0 : 4) | (tag.IsMultiline ? 8 : 0);

    private static Field DescribeTag(Tag tag)
    {
        return new Field($"/val/{tag.Id}", tag.Name, Field.TypeOf(tag.Type), () => tag.Read().ToText(PageDigits))
        {
            SetAs = tag.IsWritable ? Write : null,
            AlsoWritableBy = caller => tag.Parameter.Station.TagRights.MayWrite(caller, tag),
            ChecksRights = tag.IsWritable,
            Choices = tag.Choices is { } choices ? () => choices : null,
            Multiline = tag.IsMultiline,
            Concurrent = true,
        };

        void Write(Request request)
        {
            request.IsAudited = true;
            tag.WriteAsync(request.Text, WriteConsent.CallerOf(request)).Wait();
        }
    }

    private static XElement ToItem(Tag tag, bool withTime)
    {
        var sample = tag.Read();
        var item = new XElement(ItemName, new XAttribute(IdName, tag.Id));
        if (withTime)
        {
            item.Add(new XAttribute(TimeName, sample.Time));
        }

        // Not an OpenSCADA attribute, so it is there only when EVAL or its absence does not tell all.
        if (sample.Quality != Quality.Good)
        {
            item.SetAttributeValue("q", (int)sample.Quality);
        }

        item.Value = sample.ToText();
        return item;
    }

    /// <summary>Replaces the parameter with one of another type that has the same id, name and description.</summary>
    private void ChangeType(string type)
    {
        var branch = Branch!;
        var kind = branch.Kinds.Find(each => each.Id == type)
            ?? throw new FerruleException($"There is no parameter type '{type}'.");
        if (kind.Id == Kind!.Id)
        {
            return;
        }

        if (IsEnabled || Parameters.Nodes.Count > 0)
        {
            throw new FerruleException("The type can be changed only while the parameter is disabled and holds no others.");
        }

        Station.Actions.Remove(this);
        var replacement = (Parameter)branch.AddNew(Id, kind);
        Station.Actions.MoveOrigin(replacement, Group);
        replacement.Name = Name;
        replacement.Description = Description;
        replacement.WantsEnabling = WantsEnabling;
    }

    private IReadOnlyList<Tag> TagsFor(Caller caller) =>
        Station.Rights.IsConfined(caller) ? [.. Tags.Where(tag => Station.TagRights.Sees(caller, tag))] : Tags;

    private Tag? FindTag(XElement item, Caller caller) =>
        FindTag((string?)item.Attribute(IdName)) is { } tag && Station.TagRights.Sees(caller, tag) ? tag : null;

    private Tag GetTag(XElement item, Caller caller) => FindTag(item, caller)
        ?? throw new FerruleException(
            $"{Address} has no attribute '{FieldText.Shorten((string?)item.Attribute(IdName) ?? "")}'.");

    [Service("list", "/serv/attr", FollowsAreas = true)]
    private void ListTags(Request request)
    {
        AnswerTraits(request);
        request.Xml.ReplaceNodes(TagsFor(request.Caller).Select(ToListItem));
    }

    /// <summary>
    /// For a gate that asks: a number that changes when a tag comes, goes, or gets another type, scale or mark as a command.
    /// </summary>
    private void AnswerTraits(Request request)
    {
        if (request.Xml.Attribute(TraitsName) is { } asked)
        {
            var traits = default(HashCode);
            foreach (var tag in TagsFor(request.Caller))
            {
                traits.Add((tag.Id, tag.Type, tag.IsScaled, tag.IsCommand, tag.IsWritable));
            }

            asked.SetValue(traits.ToHashCode());
        }
    }

    private static XElement ToListItem(Tag tag)
    {
        var item = new XElement(ItemName, new XAttribute(IdName, tag.Id), new XAttribute("nm", tag.Name));
        item.SetAttributeValue("tp", (int)tag.Type);
        item.SetAttributeValue("flg", FlagsOf(tag));
        item.SetAttributeValue("scaled", tag.IsScaled ? 1 : null);
        item.SetAttributeValue("command", tag.IsCommand ? 1 : null);
        item.SetAttributeValue("vals", tag.Choices is null ? null : string.Join(';', tag.Choices.Select(choice => choice.Id)));
        item.SetAttributeValue(
            "names", tag.Choices is null ? null : string.Join(';', tag.Choices.Select(each => each.Label ?? each.Id)));
        return item;
    }

    [Service("get", "/serv/attr", FollowsAreas = true)]
    private void GetValues(Request request)
    {
        var xml = request.Xml;
        if (xml.Element("ael") is not null && request.Defer())
        {
            return;
        }

        var withTime = request.Number("hostTm") == 0;
        var wanted = request.Number("sepReq") == 0
            ? TagsFor(request.Caller)
            : [.. xml.Elements(ItemName).Select(item => FindTag(item, request.Caller)).OfType<Tag>()];
        var history = xml.HasElements ? xml.Elements("ael").ToList() : [];
        xml.RemoveNodes();
        foreach (var asked in history)
        {
            if (FindTag(asked, request.Caller) is { } tag && Station.Archives.Feeds.Find(tag) is { } archive)
            {
                ValueServices.FillSince(archive, asked);
                xml.Add(asked);
            }
        }

        for (var index = 0; index < wanted.Count; index++)
        {
            xml.Add(ToItem(wanted[index], withTime));
        }

        AnswerTraits(request);
        xml.SetAttributeValue("prcTm", Station.Clock.Now() / UnixTime.Second);
    }

    // Not declared as writing: each tag checks the caller's rights, and audits.
    [Service("set", "/serv/attr", FollowsAreas = true)]
    private void SetValues(Request request)
    {
        var writer = WriteConsent.CallerOf(request);
        var writes = CheckAll(request.Xml, writer);
        foreach (var (done, write) in writes.Index())
        {
            try
            {
                write.Tag.WriteAsync(write.Sample, writer).Wait();
            }
            catch (Exception error) when (writes.Count > 1)
            {
                throw new FerruleException(
                    $"{write.Tag.Id}: {error.Message} The {done} before it are written, the rest are not.", error);
            }
        }
    }

    // All are checked first, so that a misspelt one does not leave the device half set.
    private List<(Tag Tag, Sample Sample)> CheckAll(XElement request, Caller writer)
    {
        var now = Station.Clock.Now();
        try
        {
            var writes =
                request.Elements(ItemName).Select(item => (Tag: GetTag(item, writer), Sample: new Sample(now, item.Value)))
                .ToList();
            writes.ForEach(write => TagWriter.Admit(write.Tag, write.Sample, writer));
            return writes;
        }
        catch (FerruleException error)
        {
            Station.Messages.Audit(writer, this, $"set /serv/attr failed: {FieldText.Shorten(error.Message)}");
            throw;
        }
    }
}
