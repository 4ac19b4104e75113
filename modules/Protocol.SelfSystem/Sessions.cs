using System.Security.Cryptography;

namespace Ferrule.Modules.SelfSystem;

/// <summary>The open sessions. A session's number is random, and works only from the host that logged in.</summary>
internal sealed class Sessions(SelfSystemModule module)
{
    private readonly Dictionary<int, Session> open = [];

    private TimeProvider Clock => module.Station.Clock;

    /// <summary>Opens a session, which is safe from eviction for as long as <paramref name="isHeld"/> says so.</summary>
    public int Open(Login login, Func<int, bool> isHeld)
    {
        lock (open)
        {
            var unheld = open.Where(each => each.Value.Login.Caller == login.Caller && !each.Value.IsHeld(each.Key));
            var surplus = unheld.OrderByDescending(each => each.Value.LastUsed).Skip(module.SessionsPerUserAndHost);
            foreach (var (ended, _) in open.Where(each => !IsAlive(each.Value)).Concat(surplus).ToList())
            {
                open.Remove(ended);
            }

            var session = new Session(login, isHeld) { LastUsed = Clock.GetTimestamp() };
            int number;
            do
            {
                number = RandomNumberGenerator.GetInt32(1, int.MaxValue);
            }
            while (!open.TryAdd(number, session));
            return number;
        }
    }

    public Login? Use(int number, string origin)
    {
        lock (open)
        {
            if (!open.TryGetValue(number, out var session) || session.Login.Caller.Origin != origin || !IsAlive(session))
            {
                return null;
            }

            session.LastUsed = Clock.GetTimestamp();
            return session.Login;
        }
    }

    public void Close(int number, string origin)
    {
        lock (open)
        {
            if (Use(number, origin) is not null)
            {
                open.Remove(number);
            }
        }
    }

    public void Clear()
    {
        lock (open)
        {
            open.Clear();
        }
    }

    private bool IsAlive(Session session) =>
        session.Login.IsValid && Clock.GetElapsedTime(session.LastUsed).TotalMinutes < module.SessionMinutes;

    private sealed record Session(Login Login, Func<int, bool> IsHeld)
    {
        public long LastUsed { get; set; }
    }
}
