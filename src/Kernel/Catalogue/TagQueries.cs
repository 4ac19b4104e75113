namespace Ferrule.Kernel;

/// <summary>One page of a longer list.</summary>
/// <param name="Items">The page.</param>
/// <param name="HasMore">Whether anything follows it.</param>
public sealed record Listing<T>(IReadOnlyList<T> Items, bool HasMore)
{
    internal void Reply(Request request, Func<T, XElement> toXml)
    {
        request["more"] = FieldText.Format(HasMore);
        request.Xml.ReplaceNodes(Items.Select(toXml));
    }
}

/// <summary>Which part of a list is wanted.</summary>
/// <param name="Offset">How many to pass over.</param>
/// <param name="Limit">The most to return, from 1 to <see cref="MaxLimit"/>.</param>
public sealed record Paging(int Offset = 0, int Limit = 1000)
{
    /// <summary>The longest page.</summary>
    public const int MaxLimit = 100_000;

    internal static Paging Of(Request request) =>
        new(int.CreateSaturating(request.Number("offset")), int.CreateSaturating(request.Number("limit", 1000)));

    internal Listing<T> Cut<T>(IEnumerable<T> all)
    {
        if (Offset < 0 || Limit is < 1 or > MaxLimit)
        {
            throw new FerruleException($"A page has 1 to {MaxLimit} rows, and its offset is not negative.");
        }

        var page = all.Skip(Offset).Take(Limit + 1).ToList();
        return new Listing<T>(page.Count > Limit ? page[..Limit] : page, page.Count > Limit);
    }
}

/// <summary>Which tags to find.</summary>
/// <param name="Pattern">
/// Text with <c>*</c> and <c>?</c> that all of an address, an alias or a description fits, in any case. Text without them
/// may be anywhere in one.
/// </param>
/// <param name="Group">Only the tags of this group and of those inside it.</param>
public sealed record TagQuery(string Pattern = "", string Group = "")
{
    /// <summary>Only tags that have an entry. As with a group, the result then includes entries whose tag is absent.</summary>
    public bool DefinedOnly { get; init; }
}

/// <summary>A tag with what the catalogue knows of it.</summary>
/// <param name="Entry">Its entry, which is blank if the catalogue has none.</param>
/// <param name="Tag">The tag; null while it does not exist.</param>
public sealed record TagInfo(TagEntry Entry, Tag? Tag)
{
    /// <summary>The dotted address.</summary>
    public string Address => Entry.Address;
}

/// <summary>A group of tags. It exists for as long as it, or a group inside it, has a tag.</summary>
/// <param name="Path">Its name, after those of the groups around it: <c>Plant/Boiler 1</c>.</param>
/// <param name="Tags">How many tags it and the groups inside it have.</param>
public sealed record TagGroup(string Path, int Tags);

/// <summary>A value to write to an item.</summary>
/// <param name="Name">An address or an alias.</param>
/// <param name="Value">The value.</param>
/// <param name="Quality">A quality to go with it, which takes a further right and a tag that is in memory.</param>
/// <param name="Time">A time to go with it, on the same terms.</param>
public sealed record ItemWrite(string Name, Value Value, Quality? Quality = null, long? Time = null)
{
    /// <summary>The confirmation, reason or password that the tag may ask for.</summary>
    public WriteConsent? Consent { get; init; }
}

/// <summary>Why one of several entries cannot be defined.</summary>
/// <param name="Index">Its place among them.</param>
/// <param name="Address">Its address.</param>
/// <param name="Text">What is wrong.</param>
public sealed record EntryProblem(int Index, string Address, string Text);
