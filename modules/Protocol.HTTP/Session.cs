using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Modules.Http;

/// <summary>What was asked for at a login.</summary>
internal sealed record SessionOptions(bool IsKept, bool IsViewOnly);

/// <summary>All that is stored of a session. Its key, which is its cookie, is there only as a digest.</summary>
internal sealed record SessionRecord(
    string Digest, string User, string Origin, string Browser, DateTimeOffset Created, bool IsViewOnly)
{
    public DateTimeOffset LastUsed { get; init; }

    public string Proof { get; init; } = "";
}

/// <summary>A browser's login.</summary>
internal sealed class Session(SessionRecord record, Login login, bool isKept)
{
    private const int IdLength = 24;

    public string Id { get; } = IdOf(record.Digest);

    public SessionRecord Record => record;

    public Login Login { get; set; } = login;

    /// <summary>Whether it lasts through a restart of the station and of the browser.</summary>
    public bool IsKept => isKept;

    public DateTimeOffset LastUsed { get; set; } = record.LastUsed;

    /// <summary>The same by a clock that nobody sets.</summary>
    public long LastUsedTimestamp { get; set; }

    public DateTimeOffset CookieSent { get; set; }

    /// <summary>Whether its user is changing her credentials through it, which ends its login and gives it a new one.</summary>
    public bool IsRenewing { get; set; }

    public static string DigestOf(string key) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)));

    public static string IdOf(string digest) => digest[..IdLength];

    /// <summary>What a page sends to prove that it is ours. It follows from the key, so it need not be stored.</summary>
    public static string CsrfOf(string key) =>
        Convert.ToHexString(HMACSHA256.HashData(Encoding.UTF8.GetBytes(key), "csrf"u8), 0, 16);
}
