namespace Ferrule.Kernel;

/// <summary>
/// Something on a node's page. Every user may read it, and members of the node's group may change it.
/// A change runs under the station's change lock and leaves an audit message.
/// </summary>
public abstract record PageElement
{
    private protected PageElement(string path, string label)
    {
        Path = path;
        Label = label;
    }

    /// <summary>Where it is on the page, such as <c>/prm/st/status</c>.</summary>
    public string Path { get; }

    /// <summary>What people see.</summary>
    public string Label { get; }

    /// <summary>An explanation for the configurator.</summary>
    public string? Help { get; init; }

    /// <summary>Whether only those who may change it may read it.</summary>
    public bool Private { get; init; }

    /// <summary>Whether it answers requests but is left out of the page's description.</summary>
    public bool Hidden { get; init; }

    /// <summary>Whether a change runs without the change lock, as one that waits for a device or a procedure must.</summary>
    public bool Concurrent { get; init; }

    internal string? Owner { get; init; }

    /// <summary>Who else may change it, besides the node's group and the owner.</summary>
    internal Func<Caller, bool>? AlsoWritableBy { get; init; }

    /// <summary>Whether a change checks the caller's rights by itself, and so can say which role she lacks.</summary>
    internal bool ChecksRights { get; init; }

    /// <summary>The columns or arguments inside the element.</summary>
    internal virtual IEnumerable<Field> Parts => [];

    internal abstract string Tag { get; }

    internal abstract bool IsWritable { get; }

    /// <summary>
    /// The <c>acs</c> number: the user's rights in the low three bits, the most that anyone has in the next three.
    /// </summary>
    internal static int Access(bool writable, bool mayWrite) => (writable && mayWrite ? 6 : 4) | ((writable ? 6 : 4) << 3);

    internal virtual bool Reads(string command) => command is "get" or "SnthHgl";

    internal abstract void Execute(Request request);

    internal virtual XElement Info(string fullPath, bool mayWrite)
    {
        var info = new XElement(Tag);
        info.SetAttributeValue("id", fullPath[(fullPath.LastIndexOf('/') + 1)..]);
        info.SetAttributeValue("acs", Access(IsWritable, mayWrite));
        info.SetAttributeValue("dscr", Label);
        info.SetAttributeValue("help", Help);
        return info;
    }

    private protected FerruleException Unsupported(Request request) =>
        new(request.Command == "set" ? $"{Path} is read-only." : $"{Path} does not take the command '{request.Command}'.");

    private protected static int Position(Request request, string attribute, int count)
    {
        var position = request.Number(attribute, -1);
        return position >= 0 && position < count
            ? (int)position
            : throw new FerruleException($"{attribute}=\"{request[attribute]}\" is not one of the {count} positions.");
    }
}
