using System.Security.Cryptography;
using Ferrule.Modules.Totp;
using OtpNet;

[assembly: FerruleModule<TotpModule>]

namespace Ferrule.Modules.Totp;

/// <summary>RFC 6238 with the settings that every authenticator app has: SHA-1, six digits and 30 s.</summary>
internal sealed class TotpModule() : SpecialModule("TOTP", "One-time codes"), IOneTimeCodes
{
    private const int SecretBytes = 20;

    public override string Group => Station.Security.Group;

    public CodeEnrolment Offer(string user)
    {
        var secret = Base32Encoding.ToString(RandomNumberGenerator.GetBytes(SecretBytes));

        // Apps split the label at its first colon.
        var issuer = Uri.EscapeDataString(Station.Title.Replace(':', ' '));
        return new CodeEnrolment(secret, $"otpauth://totp/{issuer}:{Uri.EscapeDataString(user)}?secret={secret}&issuer={issuer}");
    }

    public long? Match(string secret, string code)
    {
        var codes = new OtpNet.Totp(Base32Encoding.ToBytes(secret));
        var window = new VerificationWindow(previous: 1, future: 1);
        return codes.VerifyTotp(Station.Clock.GetUtcNow().UtcDateTime, code, out var step, window) ? step : null;
    }
}
