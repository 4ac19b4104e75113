namespace Ferrule.Kernel;

/// <summary>
/// Checks passwords one at a time, which leaves the other cores to the plant. Origins take turns, so that one which tries
/// name after name holds up only itself.
/// </summary>
internal sealed class HashQueue
{
    private const int MaxWaitingPerOrigin = 200;

    private static readonly SemaphoreSlim Hashing = new(1);

    private readonly Dictionary<string, OriginQueue> origins = [];

    public async Task<bool> RunAsync(string origin, Func<bool> check)
    {
        var queue = Join(origin);
        await queue.Turn.WaitAsync();
        await Hashing.WaitAsync();
        try
        {
            return await Workers.RunAsync(check);
        }
        finally
        {
            Hashing.Release();
            queue.Turn.Release();
            Leave(origin, queue);
        }
    }

    private OriginQueue Join(string origin)
    {
        lock (origins)
        {
            if (!origins.TryGetValue(origin, out var queue))
            {
                queue = new OriginQueue();
                origins[origin] = queue;
            }

            if (queue.Length >= MaxWaitingPerOrigin)
            {
                throw new AccessDeniedException("Too many logins at once. Try again in a few seconds.");
            }

            queue.Length++;
            return queue;
        }
    }

    private void Leave(string origin, OriginQueue queue)
    {
        lock (origins)
        {
            queue.Length--;
            if (queue.Length == 0)
            {
                origins.Remove(origin);
            }
        }
    }

    private sealed class OriginQueue
    {
        public SemaphoreSlim Turn { get; } = new(1);

        public int Length { get; set; }
    }
}
