using System.Text.Json;

namespace Ferrule.Modules.Http;

/// <summary>The sessions that last through a restart, as state of the module.</summary>
internal sealed class KeptSessions(HttpModule module)
{
    private const string Prefix = "session:";

    public IEnumerable<SessionRecord> All => State.ReadAll(module)
        .Where(each => each.Key.StartsWith(Prefix, StringComparison.Ordinal))
        .Select(each => Parse(each.Value));

    private StateStore State => module.Station.State;

    public SessionRecord? Find(string id) => State.Read(module, Prefix + id) is { } text ? Parse(text) : null;

    /// <summary>Stores a session within seconds, as it is just now.</summary>
    public void Put(Session session) => State.Keep(
        module,
        Prefix + session.Id,
        JsonSerializer.Serialize(session.Record with { LastUsed = session.LastUsed, Proof = session.Login.Proof }));

    public void Remove(string id) => State.Keep(module, Prefix + id, null);

    /// <summary>Ends when the changes so far are on disk. If the disk is full, they hold until the station stops.</summary>
    public async Task FlushAsync()
    {
        try
        {
            // Writing one value writes all that are waiting.
            await State.WriteAsync(module, "sessions-changed", Guid.NewGuid().ToString());
        }
        catch (FerruleException)
        {
            // The state has raised its alarm.
        }
    }

    private static SessionRecord Parse(string text) => JsonSerializer.Deserialize<SessionRecord>(text)!;
}
