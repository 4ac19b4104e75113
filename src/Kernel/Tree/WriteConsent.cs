namespace Ferrule.Kernel;

/// <summary>What a person gives along with a write, for tags whose catalogue entry asks for it.</summary>
/// <param name="isConfirmed">Whether she has confirmed it.</param>
/// <param name="reason">Why she writes. The audit keeps it.</param>
/// <param name="password">Her password, typed again.</param>
public sealed class WriteConsent(bool isConfirmed = false, string? reason = null, string? password = null)
{
    private const int MaxReason = 1000;

    /// <summary>Whether the write is confirmed. Giving a reason or a password does that too.</summary>
    public bool IsConfirmed { get; } = isConfirmed || !string.IsNullOrWhiteSpace(reason) || !string.IsNullOrEmpty(password);

    /// <summary>The reason, on one line; empty if there is none.</summary>
    public string Reason { get; } = reason?.Length > MaxReason
        ? throw new FerruleException($"A reason has at most {MaxReason} characters.")
        : string.Concat((reason ?? "").Select(letter => char.IsControl(letter) ? ' ' : letter)).Trim();

    internal string Password { get; } = password ?? "";

    /// <summary>For the audit of any request. A write checks the reason's length by itself.</summary>
    internal static WriteConsent OfReason(string reason) => new(reason: reason[..Math.Min(reason.Length, MaxReason)]);

    internal void AddTo(XElement request)
    {
        request.SetAttributeValue("confirm", IsConfirmed ? 1 : null);
        request.SetAttributeValue("reason", Reason.Length > 0 ? Reason : null);
        request.SetAttributeValue("password", Password.Length > 0 ? Password : null);
    }

    /// <summary>A request's caller, with what its attributes <c>confirm</c>, <c>reason</c> and <c>password</c> give.</summary>
    internal static Caller CallerOf(Request request)
    {
        var consent = new WriteConsent(request.Number("confirm") != 0, request["reason"], request["password"]);
        return consent.IsConfirmed ? request.Caller with { Consent = consent } : request.Caller;
    }
}
