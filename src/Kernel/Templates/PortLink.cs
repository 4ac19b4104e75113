namespace Ferrule.Kernel;

/// <summary>
/// What a port of a <see cref="Calculation"/> is connected to: an attribute, a device's register, another block.
/// </summary>
/// <param name="address">The address as the user gave it.</param>
public abstract class PortLink(string address)
{
    private const string ConstantPrefix = "val:";
    private const string LiveMark = "(+)";

    /// <summary>The address as the user gave it.</summary>
    public string Address { get; } = address;

    /// <summary>Whether the address leads to something just now.</summary>
    public virtual bool IsConnected => true;

    /// <summary>The address as pages show it, marked if it leads to something.</summary>
    public string Shown => IsConnected ? $"{Address} {LiveMark}" : Address;

    /// <summary>Whether the other end is known to take no writes at all.</summary>
    protected internal virtual bool IsReadOnly => false;

    /// <summary>Whether a write is worth trying just now.</summary>
    protected internal virtual bool IsReachable => true;

    /// <summary>Whether the other end can be told that there is no value, which a device cannot.</summary>
    protected internal virtual bool TakesNoValue => false;

    /// <summary>Why the other end has no value, as <c>code:words</c> for the parameter's <c>err</c>, if it says.</summary>
    protected internal virtual string? Error => null;

    /// <summary>Whether a write makes something happen, so that it must not wait or be tried again.</summary>
    protected internal virtual bool IsCommand => ShownBy is { IsCommand: true };

    /// <summary>The tag that shows the link's port, if one does.</summary>
    internal Tag? ShownBy { get; set; }

    /// <summary>An address as it is kept, without the mark of <see cref="Shown"/>.</summary>
    public static string Clean(string address) =>
        address.Trim() is var text && text.EndsWith(LiveMark, StringComparison.Ordinal)
            ? text[..^LiveMark.Length].TrimEnd()
            : text;

    /// <summary>A link to <c>Module.controller.parameter.attribute[#property]</c>, or to the constant <c>val:text</c>.</summary>
    /// <param name="owner">The node in whose name the link writes.</param>
    /// <param name="address">The address. It need not exist yet.</param>
    public static PortLink ToAttribute(Node owner, string address) => ToConstant(address) ?? new AttributeLink(owner, address);

    /// <summary>A link to a constant, if the address is <c>val:text</c>.</summary>
    internal static PortLink? ToConstant(string address) =>
        address.StartsWith(ConstantPrefix, StringComparison.Ordinal) ? new ConstantLink(address) : null;

    /// <summary>The latest sample of the other end. It never blocks, and may be called on any thread.</summary>
    public abstract Sample Read();

    /// <summary>Writes to the other end. It ends once that has accepted the value, and throws if it has not.</summary>
    public virtual ValueTask WriteAsync(Sample sample, CancellationToken cancellation) =>
        throw new FerruleException($"{Address} cannot be written.");

    /// <summary>What the other end will show once it has taken a value.</summary>
    internal virtual Value AsStored(Value value) => value;

    private sealed class ConstantLink(string address) : PortLink(address)
    {
        private readonly Sample constant = Parse(address[ConstantPrefix.Length..]);

        protected internal override bool IsReadOnly => true;

        public override Sample Read() => constant;

        // Text that a number would spell the same way is that number, which spares every run the parsing.
        private static Sample Parse(string text) =>
            new(0, ((Value)text).TryConvert(DataType.Real, out var real) && real.ToString() == text ? real : (Value)text);
    }
}
