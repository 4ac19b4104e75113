namespace Ferrule.Kernel;

/// <summary>A control request on its way through a node. The reply is the same element, filled in.</summary>
public sealed class Request
{
    private static readonly XName ReasonName = "reason";

    internal Request(XElement xml, Caller caller, bool mayBlock)
    {
        Xml = xml;
        Caller = xml.Attribute(ReasonName) is { } reason ? caller with { Consent = WriteConsent.OfReason(reason.Value) } : caller;
        MayBlock = mayBlock;
    }

    /// <summary>The request, which becomes the reply.</summary>
    public XElement Xml { get; }

    /// <summary>Who is asking. The rights for the field or service have been checked.</summary>
    public Caller Caller { get; }

    /// <summary>The element's name, such as <c>get</c>.</summary>
    public string Command => Xml.Name.LocalName;

    /// <summary>The element's text. Setting it replaces all content.</summary>
    public string Text
    {
        get => Xml.Value;
        set => Xml.Value = value;
    }

    internal bool MayBlock { get; }

    internal bool IsDeferred { get; private set; }

    internal string? Warning { get; private set; }

    /// <summary>What the audit message adds to the command and the field.</summary>
    internal string? AuditDetail { get; set; }

    /// <summary>The old and the new value, for the audit.</summary>
    internal AuditChange? AuditChange { get; set; }

    /// <summary>Whether the change has written its own audit messages.</summary>
    internal bool IsAudited { get; set; }

    /// <summary>An attribute of the element; empty if it is absent. Setting null removes it.</summary>
    [System.Diagnostics.CodeAnalysis.AllowNull]
    public string this[string attribute]
    {
        get => (string?)Xml.Attribute(attribute) ?? "";
        set => Xml.SetAttributeValue(attribute, value);
    }

    /// <summary>
    /// A whole number in an attribute of any element, or <paramref name="absent"/> if that is missing or empty.
    /// </summary>
    public static long Number(XElement element, string attribute, long absent = 0)
    {
        if ((string?)element.Attribute(attribute) is not { Length: > 0 } text)
        {
            return absent;
        }

        return ((Value)text).TryConvert(DataType.Integer, out var number)
            ? number.Bits
            : throw new FerruleException($"{attribute}: {FieldText.NotANumber(text)}");
    }

    /// <summary>A whole number in an attribute, or <paramref name="absent"/> if that is missing or empty.</summary>
    public long Number(string attribute, long absent = 0) => Number(Xml, attribute, absent);

    /// <summary>The value given for an argument of a <see cref="CommandField"/>; empty if there is none.</summary>
    public string Argument(string id) => Xml.Elements("fld").FirstOrDefault(f => (string?)f.Attribute("id") == id)?.Value ?? "";

    /// <summary>Makes the result a warning (<c>rez="1"</c>): done, but with a remark.</summary>
    public void Warn(string text) => Warning = text;

    /// <summary>Audits the change that the request has made, or has failed to make.</summary>
    internal void Audit(Node node, string field, Exception? failure)
    {
        var change = AuditChange ?? new AuditChange();
        var error = failure is null ? null : FieldText.Shorten(failure.Message);
        var detail = string.IsNullOrEmpty(AuditDetail) ? "" : $" {AuditDetail}";
        var outcome = error is null ? "" : $" failed: {error}";
        var before = change.Old is null ? "" : $" (was \"{FieldText.Shorten(change.Old)}\")";
        var name = change.Name is null ? node.Title : $"{node.Title}: {change.Name}";
        node.Station.Messages.Audit(
            Caller, node, $"{Command} {field}{detail}{outcome}{before}", change with { Name = name, Error = error });
    }

    /// <summary>
    /// A quick service calls this before slow work. If it returns true, the service is run again where it may block.
    /// </summary>
    internal bool Defer() => IsDeferred = !MayBlock;
}
