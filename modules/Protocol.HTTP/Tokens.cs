using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ferrule.Modules.Http;

/// <summary>What lets a program act as a user without her password. Only a hash of its text is kept.</summary>
internal sealed record Token(string Id, string Name, string User, DateTimeOffset Created, DateTimeOffset? Expires)
{
    [JsonIgnore]
    public string Hash { get; init; } = "";
}

/// <summary>
/// The API tokens. They are part of their users' state, so a change is on disk before it is answered and none outlives its user.
/// </summary>
internal sealed class Tokens(HttpModule module)
{
    private const string Prefix = "ferrule_";
    private const string HashScheme = "sha256:";
    private const string NamePrefix = "token:";
    private const int IdLength = 12;
    private const int SecretLength = 64;
    private const int MaxPerUser = 100;

    private readonly ProjectTokens project = new(module);

    /// <summary>The tokens that have been used, by id, which spares each request a search of the users.</summary>
    private readonly ConcurrentDictionary<string, Token> used = [];

    /// <summary>It may block, to read the project's the first time.</summary>
    public IReadOnlyList<Token> All =>
        [.. Station.Security.Users.SelectMany(TokensOf).Concat(project.All).OrderBy(token => token.Created)];

    private Station Station => module.Station;

    public static bool IsToken(string text) =>
        text.Length == Prefix.Length + IdLength + SecretLength && text.StartsWith(Prefix, StringComparison.Ordinal);

    public async ValueTask<Token?> FindAsync(string text)
    {
        // Comparing hashes tells a guesser nothing about the text, however long it takes.
        var hash = HashOf(text);
        var token = IsToken(text) ? FindInState(text.Substring(Prefix.Length, IdLength)) : null;
        token ??= await project.FindAsync(hash);
        return token?.Hash == hash && IsValid(token) ? token : null;
    }

    public bool IsValid(Token token)
    {
        if (token.Expires <= Station.Clock.GetUtcNow() || Station.Security.Users.Find(token.User) is not { } user)
        {
            return false;
        }

        return Station.State.Read(user, NamePrefix + token.Id) is not null || project.Has(token);
    }

    /// <summary>Makes a token. Its text is returned this once.</summary>
    public (Token Token, string Text) Issue(string userName, string name, int? days)
    {
        using var changing = Station.LockChanges();
        var user = Station.Security.Users.Find(userName) ?? throw new FerruleException($"There is no user '{userName}'.");
        if (All.Count(each => each.User == userName) >= MaxPerUser)
        {
            throw new FerruleException($"A user has at most {MaxPerUser} tokens. Revoke one first.");
        }

        var id = RandomNumberGenerator.GetHexString(IdLength, lowercase: true);
        var text = Prefix + id + RandomNumberGenerator.GetHexString(SecretLength, lowercase: true);
        var now = Station.Clock.GetUtcNow();
        DateTimeOffset? expires = days is { } life ? now.AddDays(life) : null;
        var stored = JsonSerializer.Serialize(new StoredToken(name, HashOf(text), now, expires));
        Station.State.WriteAsync(user, NamePrefix + id, stored).GetAwaiter().GetResult();
        return (Parse(user, id, stored), text);
    }

    public void Revoke(Token token)
    {
        if (project.Has(token))
        {
            project.Revoke(token);
        }
        else if (Station.Security.Users.Find(token.User) is { } user)
        {
            Station.State.WriteAsync(user, NamePrefix + token.Id, null).GetAwaiter().GetResult();
        }

        used.TryRemove(token.Id, out _);
    }

    private static string HashOf(string text) =>
        HashScheme + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static Token Parse(User user, string id, string text)
    {
        var stored = JsonSerializer.Deserialize<StoredToken>(text)!;
        return new Token(id, stored.Name, user.Id, ToSecond(stored.Created), stored.Expires is { } end ? ToSecond(end) : null)
        {
            Hash = stored.Hash,
        };

        static DateTimeOffset ToSecond(DateTimeOffset time) => DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds());
    }

    private IEnumerable<Token> TokensOf(User user) => Station.State.ReadAll(user)
        .Where(each => each.Key.StartsWith(NamePrefix, StringComparison.Ordinal))
        .Select(each => Parse(user, each.Key[NamePrefix.Length..], each.Value));

    private Token? FindInState(string id)
    {
        if (used.TryGetValue(id, out var known))
        {
            return known;
        }

        foreach (var user in Station.Security.Users)
        {
            if (Station.State.Read(user, NamePrefix + id) is { } text)
            {
                return used[id] = Parse(user, id, text);
            }
        }

        return null;
    }

    private sealed record StoredToken(string Name, string Hash, DateTimeOffset Created, DateTimeOffset? Expires);
}
