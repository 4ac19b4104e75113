using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;

namespace Ferrule.Modules.Http;

/// <summary>What lets a program act as a user without her password. Only a hash of its text is kept.</summary>
internal sealed record Token(string Id, string Name, string User, DateTimeOffset Created, DateTimeOffset? Expires)
{
    [JsonIgnore]
    public string Hash { get; init; } = "";
}

/// <summary>The API tokens, in the working database. A change is on disk before it is answered.</summary>
internal sealed class Tokens(HttpModule module)
{
    private const string Prefix = "ferrule_";
    private const string HashScheme = "sha256:";
    private const int IdLength = 12;
    private const int SecretLength = 64;
    private const int MaxPerUser = 100;

    private volatile Token[]? known;

    /// <summary>Reads them from storage the first time, so it may block.</summary>
    public IReadOnlyList<Token> All => known ?? Change(null);

    private Station Station => module.Station;

    private StoredTable Table => new("HTTP_tokens", module.Path);

    public static bool IsToken(string text) =>
        text.Length == Prefix.Length + IdLength + SecretLength && text.StartsWith(Prefix, StringComparison.Ordinal);

    public async ValueTask<Token?> FindAsync(string text)
    {
        // Comparing hashes tells a guesser nothing about the text, however long it takes.
        var hash = HashOf(text);
        var all = known ?? await Workers.RunAsync(() => All);
        return all.FirstOrDefault(token => token.Hash == hash && IsValid(token));
    }

    public bool IsValid(Token token) =>
        known?.Contains(token) == true && !(token.Expires <= Station.Clock.GetUtcNow())
            && Station.Security.Users.Find(token.User) is not null;

    /// <summary>Makes a token. Its text is returned this once.</summary>
    public (Token Token, string Text) Issue(string user, string name, int? days)
    {
        using var changing = Station.LockChanges();
        if (All.Count(each => each.User == user) >= MaxPerUser)
        {
            throw new FerruleException($"A user has at most {MaxPerUser} tokens. Revoke one first.");
        }

        var id = RandomNumberGenerator.GetHexString(IdLength, lowercase: true);
        var text = Prefix + id + RandomNumberGenerator.GetHexString(SecretLength, lowercase: true);
        var now = Station.Clock.GetUtcNow();
        var all = Change(changes => changes.Put(
            Table,
            Cell.Key("ID", id),
            new Cell("NAME", name),
            new Cell("USER", user),
            new Cell("HASH", HashOf(text)),
            Cell.Integer("CREATED", now.ToUnixTimeSeconds()),
            Cell.Integer("EXPIRES", days is { } life ? now.AddDays(life).ToUnixTimeSeconds() : 0)));
        return (all.First(token => token.Id == id), text);
    }

    public void Revoke(Token token) => Change(changes => changes.Delete(Table, Cell.Key("ID", token.Id)));

    private static string HashOf(string text) =>
        HashScheme + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static Token FromRow(Row row)
    {
        var expires = row.Integer("EXPIRES") == 0 ? (DateTimeOffset?)null : Moment("EXPIRES");
        return new Token(row["ID"] ?? "", row["NAME"] ?? "", row["USER"] ?? "", Moment("CREATED"), expires)
        {
            Hash = row["HASH"] ?? ""
        };

        DateTimeOffset Moment(string column) =>
            DateTimeOffset.FromUnixTimeSeconds(Math.Clamp(row.Integer(column), 0, UnixTime.Max / UnixTime.Second));
    }

    private Token[] Change(Action<StorageChanges>? write)
    {
        if (write is not null)
        {
            Station.Storage.Write(StorageSubsystem.Generic, write);
        }

        using var changing = Station.LockChanges();
        Token[] stored =
            [.. Station.Storage.Read(StorageSubsystem.Generic, Table).Select(FromRow).OrderBy(token => token.Created)];

        // A database that is away reads as empty, and is asked again next time.
        known = Station.Storage.FindDatabase(StorageSubsystem.Generic) is { IsEnabled: false } ? null : stored;
        return stored;
    }
}
