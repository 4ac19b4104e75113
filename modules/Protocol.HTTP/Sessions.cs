using System.Security.Cryptography;

namespace Ferrule.Modules.Http;

/// <summary>
/// A browser's login. The key is its cookie, and the page proves that it is ours by sending <see cref="Csrf"/> too.
/// </summary>
internal sealed class Session(Login login)
{
    public string Key { get; } = RandomNumberGenerator.GetHexString(64);

    public string Csrf { get; } = RandomNumberGenerator.GetHexString(32);

    public Login Login => login;

    public long LastUsed { get; set; }
}

/// <summary>The open sessions. They are kept in memory only.</summary>
internal sealed class Sessions(HttpModule module)
{
    private const int MaxPerUser = 200;

    private readonly Dictionary<string, Session> open = [];

    private TimeProvider Clock => module.Station.Clock;

    public Session Open(Login login)
    {
        var session = new Session(login) { LastUsed = Clock.GetTimestamp() };
        lock (open)
        {
            var surplus = open.Values.Where(each => each.Login.Caller.User == login.Caller.User)
                .OrderByDescending(each => each.LastUsed).Skip(MaxPerUser - 1);
            open.Values.Where(each => !IsAlive(each)).Concat(surplus).ToList().ForEach(Close);
            open.Add(session.Key, session);
        }

        return session;
    }

    /// <summary>The live session with this key, which is thereby no longer idle.</summary>
    public Session? Find(string? key)
    {
        lock (open)
        {
            if (key is null || !open.TryGetValue(key, out var session) || !IsAlive(session))
            {
                return null;
            }

            session.LastUsed = Clock.GetTimestamp();
            return session;
        }
    }

    public void Close(Session session)
    {
        lock (open)
        {
            open.Remove(session.Key);
        }
    }

    private bool IsAlive(Session session) =>
        session.Login.IsValid && Clock.GetElapsedTime(session.LastUsed).TotalMinutes < module.SessionMinutes;
}
