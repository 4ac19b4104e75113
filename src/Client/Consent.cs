namespace Ferrule.Client;

/// <summary>What a person gives along with a write, for tags that ask for it.</summary>
/// <param name="Confirm">For a tag with <c>RequireConfirmation</c>. A reason or a password confirms too.</param>
/// <param name="Reason">Why it is written. The audit keeps it.</param>
/// <param name="Password">The user's password again, for a tag with <c>RequirePassword</c>.</param>
public sealed record Consent(bool Confirm = false, string? Reason = null, string? Password = null)
{
    /// <summary>Leaves the password out, so that it reaches no log.</summary>
    public override string ToString() => $"Consent {{ Confirm = {Confirm}, Reason = {Reason} }}";
}
