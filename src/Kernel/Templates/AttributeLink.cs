namespace Ferrule.Kernel;

/// <summary>A link to a tag or, after a <c>#</c>, to a property of the object that the tag holds.</summary>
internal sealed class AttributeLink : PortLink
{
    private const string PathPrefix = "prm:";
    private const int MaxChain = 32;

    /// <summary>How many links the write on this thread has passed through.</summary>
    [ThreadStatic]
    private static int chain;

    private readonly Node owner;
    private readonly TagLink finder;
    private readonly string[]? properties;
    private Tag? found;
    private Caller? caller;

    public AttributeLink(Node owner, string address)
        : base(address)
    {
        var parts = address.Split('#', 2);
        this.owner = owner;
        finder = new TagLink(owner.Station, Dotted(owner, parts[0]));
        properties = parts is [_, { Length: > 0 } inner] ? ByteText.Encode(inner).Split('.') : null;
    }

    public Tag? Tag => found is { IsRemoved: false } known ? known : found = finder.Tag;

    /// <summary>The dotted address of the tag.</summary>
    public string Target => finder.Address;

    public override bool IsConnected => Tag is not null;

    protected internal override bool IsReadOnly => Tag is { IsWritable: false };

    protected internal override bool IsReachable =>
        Tag is { } tag && (tag.Column is not null || (tag.IsLive && tag.Parameter.Controller.Link.Fault is null));

    protected internal override bool IsCommand => base.IsCommand || Tag is { IsCommand: true };

    protected internal override bool TakesNoValue => Tag is { Parameter.IsInMemory: true };

    public override Sample Read()
    {
        var sample = Tag?.Read() ?? Sample.Bad(0, Quality.NotConnected);
        return properties is null || !sample.HasValue ? sample : Descend(sample, properties).ToSample(sample.Time);
    }

    public override ValueTask WriteAsync(Sample sample, CancellationToken cancellation)
    {
        var tag = Tag ?? throw new FerruleException($"There is no attribute {Address}.");
        if (properties is not null)
        {
            var whole = tag.Read();
            var holder = Descend(whole, properties.AsSpan(..^1)).Object
                ?? throw new FerruleException($"{Address} is in no object.");
            holder[properties[^1]] = ScriptValue.FromSample(sample);
            sample = whole with { Time = sample.Time };
        }

        try
        {
            return ++chain <= MaxChain
                ? tag.WriteAsync(sample, CurrentCaller(), cancellation)
                : throw new FerruleException($"The links through {Address} form a loop.");
        }
        finally
        {
            chain--;
        }
    }

    internal override Value AsStored(Value value) => Tag?.Conditioner?.AsStored(value) ?? value;

    private Caller CurrentCaller()
    {
        caller ??= Caller.Automatic(owner);
        return ClientWrite.Writer is { } person ? caller with { Initiator = person } : caller;
    }

    private static ScriptValue Descend(in Sample sample, ReadOnlySpan<string> names)
    {
        var value = ScriptValue.FromSample(sample);
        foreach (var name in names)
        {
            value = value.Object?[name] ?? default;
        }

        return value;
    }

    /// <summary>Turns <c>prm:/Module/controller/parameter/attribute</c> and <c>prm:../other/attribute</c> into dots.</summary>
    private static string Dotted(Node owner, string address)
    {
        if (!address.StartsWith(PathPrefix, StringComparison.Ordinal))
        {
            return address;
        }

        var path = address[PathPrefix.Length..];
        List<string> steps = path.StartsWith('.') && owner is Parameter from ? [.. from.Address.Split('.')] : [];
        foreach (var step in path.Split('/', StringSplitOptions.RemoveEmptyEntries).Where(each => each != "."))
        {
            if (step == ".." && steps.Count > 0)
            {
                steps.RemoveAt(steps.Count - 1);
            }
            else
            {
                steps.Add(step);
            }
        }

        return string.Join('.', steps);
    }
}
