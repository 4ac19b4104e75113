namespace Ferrule.Kernel;

/// <summary>A button on a page.</summary>
public sealed record CommandField : PageElement
{
    private readonly Action<Request> run;

    /// <summary>Makes a button.</summary>
    public CommandField(string path, string label, Action<Request> run)
        : base(path, label) => this.run = run;

    /// <summary>
    /// What the user fills in first. Each has an id for its path, and is read with <see cref="Request.Argument"/>.
    /// </summary>
    public IReadOnlyList<Field> Arguments { get; init; } = [];

    internal override string Tag => "comm";

    internal override bool IsWritable => true;

    internal override IEnumerable<Field> Parts => Arguments;

    internal override void Execute(Request request)
    {
        if (request.Command != "set")
        {
            throw Unsupported(request);
        }

        run(request);
        request.Xml.Elements("fld").Remove();
    }

    internal override XElement Info(string fullPath, bool mayWrite)
    {
        var info = base.Info(fullPath, mayWrite);
        foreach (var argument in Arguments)
        {
            var described = argument.Info($"{fullPath}/{argument.Path}", mayWrite);
            described.SetAttributeValue("acs", Access(true, mayWrite));
            described.Value = argument.Read();
            info.Add(described);
        }

        return info;
    }
}

/// <summary>A link from a page to another node's.</summary>
public sealed record LinkField : PageElement
{
    private readonly Func<string> target;

    /// <summary>Makes a link to the control path that <paramref name="target"/> gives.</summary>
    public LinkField(string path, string label, Func<string> target)
        : base(path, label) => this.target = target;

    internal override string Tag => "comm";

    internal override bool IsWritable => false;

    internal override void Execute(Request request) =>
        request.Text = request.Command == "get" ? target() : throw Unsupported(request);

    internal override XElement Info(string fullPath, bool mayWrite)
    {
        var info = base.Info(fullPath, mayWrite);
        info.SetAttributeValue("tp", "lnk");
        return info;
    }
}
