namespace Ferrule.Kernel;

/// <summary>Who is asking for something. Rights are those of the user, and audit messages name both parts.</summary>
/// <param name="User">The user's name.</param>
/// <param name="Origin">Where the request comes from: a network address, or the path of a node.</param>
public sealed record Caller(string User, string Origin)
{
    /// <summary>The origin of a client that is on this computer and has no network address.</summary>
    internal const string LocalOrigin = "local";

    /// <summary>Whether this is the station's own logic, whose frequent writes are audited in summary.</summary>
    internal bool IsAutomatic { get; private init; }

    /// <summary>What the caller gives along with a write: a confirmation, a reason or her password.</summary>
    public WriteConsent? Consent { get; init; }

    /// <summary>Whether her login is for viewing only. She then sees her areas, and has the rights of no group or role.</summary>
    public bool IsViewOnly { get; init; }

    /// <summary>For a link that passes a write on, the person or client whose write it is.</summary>
    internal Caller? Initiator { get; init; }

    /// <summary>While links pass her write on, the address of the tag that she wrote herself.</summary>
    internal string? WrittenTag { get; init; }

    /// <summary>The person or client behind a write; null if it is the station's own logic.</summary>
    internal Caller? Person => IsAutomatic ? Initiator : this;

    /// <summary>The station's own logic in a node, such as a procedure or a link, with every right.</summary>
    public static Caller Automatic(Node node) => new(IRights.Root, node.Path) { IsAutomatic = true };

    /// <inheritdoc/>
    public override string ToString() => $"{User} ({Origin})";
}
