namespace Ferrule.Kernel;

/// <summary>
/// A <c>Special</c> module that makes and checks one-time codes of six digits for local users. The kernel keeps the secrets,
/// refuses a code that has been used, and slows guessing down.
/// </summary>
public interface IOneTimeCodes
{
    /// <summary>Makes a new secret for a user.</summary>
    CodeEnrolment Offer(string user);

    /// <summary>The number of a code in the secret's sequence, which grows with time; null if it is not valid just now.</summary>
    long? Match(string secret, string code);
}

/// <summary>What a user gives to her authenticator app.</summary>
/// <param name="Secret">The secret, as it is typed.</param>
/// <param name="Link">The same with its settings, for a QR code.</param>
public sealed record CodeEnrolment(string Secret, string Link);
