namespace Ferrule.Kernel;

/// <summary>Spaces out the attempts to log in as one user from one origin once several have failed.</summary>
internal sealed class LoginThrottle
{
    private const int FreeFailures = 5;
    private const int MaxTracked = 10_000;
    private const long FirstSpacingMs = 250;
    private const long LongestSpacingMs = 4000;
    private const long LongestWaitMs = 12_000;
    private const long MemoryMs = 15 * 60_000;

    /// <summary>Short, since a directory does not say when a password changes.</summary>
    private const long RepeatMemoryMs = 30_000;

    private readonly Dictionary<(string Origin, string User), Failures> tracked = [];

    /// <summary>Whether this very password has just failed. A client with an old one then slows nobody else down.</summary>
    public bool IsRepeat((string, string) key, byte[] digest, int passwordVersion)
    {
        lock (tracked)
        {
            return tracked.TryGetValue(key, out var known)
                && known.PasswordVersion == passwordVersion
                && Environment.TickCount64 - known.LastAt < RepeatMemoryMs
                && Passwords.SameDigest(digest, known.LastDigest);
        }
    }

    /// <summary>Waits before the password is looked at, so that hanging up early teaches a guesser nothing.</summary>
    public Task WaitTurnAsync((string, string) key)
    {
        var now = Environment.TickCount64;
        lock (tracked)
        {
            if (!tracked.TryGetValue(key, out var known) || known.Count < FreeFailures || now - known.LastAt > MemoryMs)
            {
                return Task.CompletedTask;
            }

            var spacing = Math.Min(LongestSpacingMs, FirstSpacingMs << Math.Min(known.Count - FreeFailures, 10));
            var turn = Math.Max(now, Math.Max(known.LastTurn, known.LastAt) + spacing);
            if (turn - now > LongestWaitMs)
            {
                throw new AccessDeniedException("Too many failed logins. Try again in a few seconds.");
            }

            known.LastTurn = turn;
            return Task.Delay(TimeSpan.FromMilliseconds(turn - now));
        }
    }

    public void Succeeded((string, string) key)
    {
        lock (tracked)
        {
            if (tracked.TryGetValue(key, out var known))
            {
                known.Count = 0;
            }
        }
    }

    public void Failed((string, string) key, byte[]? digest, int passwordVersion)
    {
        var now = Environment.TickCount64;
        lock (tracked)
        {
            if (!tracked.TryGetValue(key, out var known) || now - known.LastAt > MemoryMs)
            {
                if (tracked.Count >= MaxTracked)
                {
                    tracked.Remove(tracked.MinBy(each => each.Value.LastAt).Key);
                }

                known = new Failures();
                tracked[key] = known;
            }

            known.Count++;
            known.LastAt = now;
            known.LastDigest = digest;
            known.PasswordVersion = passwordVersion;
        }
    }

    private sealed class Failures
    {
        public int Count { get; set; }

        public long LastAt { get; set; }

        public long LastTurn { get; set; }

        public byte[]? LastDigest { get; set; }

        public int PasswordVersion { get; set; }
    }
}
