namespace Ferrule.Kernel;

/// <summary>
/// Bounds the bytes of the large requests that a station reads and answers at one time, over all protocols. A parsed request
/// takes many times its size in memory, so a limit for each one alone is not enough.
/// </summary>
public sealed class RequestBudget
{
    /// <summary>A request of up to this many bytes needs no share, so that ordinary ones never wait.</summary>
    public const int SmallRequest = 64 << 10;

    private const long InAll = 32 << 20;
    private const long PerUser = 24 << 20;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly Lock gate = new();
    private readonly List<Share> granted = [];
    private readonly List<Share> waiting = [];
    private readonly Func<TimeProvider> clock;

    internal RequestBudget(Func<TimeProvider> clock) => this.clock = clock;

    /// <summary>Waits for room for a request. Ask before reading it, and dispose of the share once it is answered.</summary>
    /// <param name="user">Whose request it is. No user gets the whole budget.</param>
    /// <param name="bytes">Its size, or the most that it may have if that is not known yet.</param>
    /// <param name="cancellation">Ends the wait.</param>
    /// <exception cref="TimeoutException">There was no room for 20 s. The message is for the client.</exception>
    public async Task<Share> ReserveAsync(string user, long bytes, CancellationToken cancellation = default)
    {
        var share = new Share(this, user, Math.Clamp(bytes, 0, PerUser));
        lock (gate)
        {
            waiting.Add(share);
            GrantWhatFits();
        }

        try
        {
            await share.Granted.Task.WaitAsync(Patience, clock(), cancellation);
            return share;
        }
        catch (TimeoutException)
        {
            share.Dispose();
            throw new TimeoutException("The station is busy with other large requests. Try again later.");
        }
        catch (OperationCanceledException)
        {
            share.Dispose();
            throw;
        }
    }

    private void GrantWhatFits()
    {
        foreach (var share in waiting.ToArray())
        {
            if (granted.Sum(each => each.Bytes) + share.Bytes <= InAll
                && granted.Where(each => each.User == share.User).Sum(each => each.Bytes) + share.Bytes <= PerUser)
            {
                waiting.Remove(share);
                granted.Add(share);
                share.Granted.SetResult();
            }
        }
    }

    /// <summary>One request's part of the budget.</summary>
    public sealed class Share : IDisposable
    {
        private readonly RequestBudget budget;

        internal Share(RequestBudget budget, string user, long bytes)
        {
            this.budget = budget;
            User = user;
            Bytes = bytes;
        }

        internal string User { get; }

        internal long Bytes { get; private set; }

        internal TaskCompletionSource Granted { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        /// <summary>Gives back what the request does not need, once its size is known.</summary>
        public void ReduceTo(long bytes)
        {
            lock (budget.gate)
            {
                Bytes = Math.Clamp(bytes, 0, Bytes);
                budget.GrantWhatFits();
            }
        }

        /// <summary>Gives the share back.</summary>
        public void Dispose()
        {
            lock (budget.gate)
            {
                budget.waiting.Remove(this);
                budget.granted.Remove(this);
                budget.GrantWhatFits();
            }
        }
    }
}
