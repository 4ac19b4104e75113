using System.Security.Cryptography;

namespace Ferrule.Modules.Http;

/// <summary>The open sessions. One that is kept comes back from the state when it is first asked for.</summary>
internal sealed class Sessions(HttpModule module)
{
    private const int MaxPerUser = 200;
    private const int MaxBrowserLength = 200;

    private static readonly TimeSpan StorePeriod = TimeSpan.FromHours(1);

    private readonly Dictionary<string, Session> open = [];
    private readonly KeptSessions kept = new(module);

    public IReadOnlyList<Session> All
    {
        get
        {
            lock (open)
            {
                var ids = kept.All.Select(record => Session.IdOf(record.Digest)).Union(open.Keys).ToList();
                return [.. ids.Select(FindById).OfType<Session>().OrderBy(session => session.Record.Created)];
            }
        }
    }

    private TimeProvider Clock => module.Station.Clock;

    /// <summary>Opens a session. Its key is returned this once.</summary>
    public async Task<(Session Session, string Key)> OpenAsync(Login login, SessionOptions options, string browser)
    {
        var key = RandomNumberGenerator.GetHexString(64);
        var (user, origin) = login.Caller;
        var shortBrowser = browser[..Math.Min(browser.Length, MaxBrowserLength)];
        var record = new SessionRecord(Session.DigestOf(key), user, origin, shortBrowser, Clock.GetUtcNow(), options.IsViewOnly);
        var session = new Session(record, login, options.IsKept && module.KeepDays > 0);
        lock (open)
        {
            MakeRoom(user);
            open.Add(session.Id, session);
            Touch(session);
            if (session.IsKept)
            {
                kept.Put(session);
            }
        }

        await FlushAsync(session);
        return (session, key);
    }

    /// <summary>The live session with this key, which is thereby no longer idle.</summary>
    public Session? Find(string key)
    {
        // Comparing digests tells a guesser nothing about a key, however long it takes.
        var digest = Session.DigestOf(key);
        lock (open)
        {
            if (FindById(Session.IdOf(digest)) is not { } session || session.Record.Digest != digest)
            {
                return null;
            }

            Touch(session);
            StoreIfChanged(session);
            return session;
        }
    }

    public Task CloseAsync(Session session)
    {
        lock (open)
        {
            open.Remove(session.Id);
            if (session.IsKept)
            {
                kept.Remove(session.Id);
            }
        }

        return FlushAsync(session);
    }

    /// <summary>Runs a change that ends a user's logins, and lets the session that asked for it go on.</summary>
    public async Task RenewAsync(Session session, Func<Task<Login>> change)
    {
        session.IsRenewing = true;
        try
        {
            var login = await change();
            lock (open)
            {
                session.Login = login;
                StoreIfChanged(session);
            }
        }
        finally
        {
            session.IsRenewing = false;
        }

        await FlushAsync(session);
    }

    public void ForgetKept(string user)
    {
        lock (open)
        {
            foreach (var record in kept.All.Where(each => each.User == user))
            {
                kept.Remove(Session.IdOf(record.Digest));
            }
        }
    }

    /// <summary>For a stop: a password may have been hashed since a session's last request.</summary>
    public void StoreChanges()
    {
        lock (open)
        {
            foreach (var session in open.Values)
            {
                StoreIfChanged(session);
            }
        }
    }

    private Task FlushAsync(Session session) => session.IsKept ? kept.FlushAsync() : Task.CompletedTask;

    private void Touch(Session session)
    {
        session.LastUsed = Clock.GetUtcNow();
        session.LastUsedTimestamp = Clock.GetTimestamp();
    }

    private void StoreIfChanged(Session session)
    {
        if (!session.IsKept || kept.Find(session.Id) is not { } stored || session.Login.Proof is not { Length: > 0 } proof)
        {
            return;
        }

        if (proof != stored.Proof || session.LastUsed - stored.LastUsed > StorePeriod)
        {
            kept.Put(session);
        }
    }

    /// <summary>Drops the sessions that have run out, and those of a user beyond her limit, of which kept ones go last.</summary>
    private void MakeRoom(string user)
    {
        foreach (var record in kept.All.Where(each => HasRunOut(each.LastUsed + StorePeriod)))
        {
            kept.Remove(Session.IdOf(record.Digest));
        }

        var surplus = All.Where(each => each.Record.User == user)
            .OrderByDescending(each => each.IsKept)
            .ThenByDescending(each => each.LastUsed)
            .Skip(MaxPerUser - 1);
        foreach (var session in surplus)
        {
            _ = CloseAsync(session);
        }
    }

    private Session? FindById(string id)
    {
        if (open.TryGetValue(id, out var session) && IsAlive(session))
        {
            return session;
        }

        // The record stays if the login cannot be resumed: its user may be in a database that is away.
        open.Remove(id);
        if (kept.Find(id) is not { } record || HasRunOut(record.LastUsed)
            || module.Station.Security.Resume(record.User, record.Proof, record.Origin) is not { } login)
        {
            return null;
        }

        return open[id] = new Session(record, login, isKept: true);
    }

    private bool IsAlive(Session session)
    {
        if (!session.IsRenewing && !session.Login.IsValid)
        {
            return false;
        }

        // A redundant station may have ended a kept one.
        return session.IsKept
            ? kept.Find(session.Id) is not null && !HasRunOut(session.LastUsed)
            : Clock.GetElapsedTime(session.LastUsedTimestamp).TotalMinutes < module.SessionMinutes;
    }

    private bool HasRunOut(DateTimeOffset lastUsed) =>
        module.KeepDays == 0 || (Clock.GetUtcNow() - lastUsed).TotalDays >= module.KeepDays;
}
