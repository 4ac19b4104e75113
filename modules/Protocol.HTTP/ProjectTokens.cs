namespace Ferrule.Modules.Http;

/// <summary>
/// The tokens that release 1.0 stored in the project, in the table <c>HTTP_tokens</c>. They work until revoked.
/// </summary>
internal sealed class ProjectTokens(HttpModule module)
{
    /// <summary>The state notes each revocation, for a redundant station or an older project that still has the row.</summary>
    private const string RevokedPrefix = "revoked:";

    private volatile Token[]? known;

    /// <summary>Reads them from storage the first time, so it may block.</summary>
    public IEnumerable<Token> All => (known ?? Read()).Where(token => !IsRevoked(token));

    private Station Station => module.Station;

    private StoredTable Table => new("HTTP_tokens", module.Path);

    public bool Has(Token token) => known?.Contains(token) == true && !IsRevoked(token);

    public async ValueTask<Token?> FindAsync(string hash) =>
        Array.Find(known ?? await Workers.RunAsync(Read), token => token.Hash == hash);

    public void Revoke(Token token)
    {
        Station.State.WriteAsync(module, RevokedPrefix + token.Id, "").GetAwaiter().GetResult();
        Station.Storage.Write(StorageSubsystem.Generic, changes => changes.Delete(Table, Cell.Key("ID", token.Id)));
    }

    private static Token FromRow(Row row)
    {
        var expires = row.Integer("EXPIRES") == 0 ? (DateTimeOffset?)null : Moment("EXPIRES");
        return new Token(row["ID"] ?? "", row["NAME"] ?? "", row["USER"] ?? "", Moment("CREATED"), expires)
        {
            Hash = row["HASH"] ?? "",
        };

        DateTimeOffset Moment(string column) =>
            DateTimeOffset.FromUnixTimeSeconds(Math.Clamp(row.Integer(column), 0, UnixTime.Max / UnixTime.Second));
    }

    private bool IsRevoked(Token token) => Station.State.Read(module, RevokedPrefix + token.Id) is not null;

    private Token[] Read()
    {
        using var changing = Station.LockChanges();
        var database = Station.Storage.FindDatabase(StorageSubsystem.Generic);
        var rows = Station.Storage.Read(StorageSubsystem.Generic, Table);

        // A project that has been converted to text leaves its tokens in the working database.
        var left = database is { IsEnabled: true } ? Station.Storage.Read(database.StorageId, Table) : [];
        Token[] stored = [.. rows.Concat(left).Select(FromRow).DistinctBy(token => token.Id)];

        // A database that is away reads as empty, and is asked again next time.
        known = database is { IsEnabled: false } ? null : stored;
        return stored;
    }
}
