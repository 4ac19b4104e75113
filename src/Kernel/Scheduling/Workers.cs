namespace Ferrule.Kernel;

/// <summary>
/// Threads for work that blocks: procedures, saves, history reads. One is made whenever none is idle, so such work never
/// holds up polling or other blocked work, as it would on the thread pool.
/// </summary>
public static class Workers
{
    /// <summary>The stack of each thread, in bytes.</summary>
    public const int StackSize = 16 << 20;

    private const int MaxThreads = 1000;
    private static readonly TimeSpan IdleLife = TimeSpan.FromSeconds(90);
    private static readonly List<Worker> Idle = [];
    private static int threads;

    /// <summary>Runs work that may block. Fails at once if 1,000 pieces of work are under way.</summary>
    public static Task RunAsync(Action work) => RunAsync(() =>
    {
        work();
        return true;
    });

    /// <summary>Runs work that may block, and gives its result.</summary>
    public static Task<T> RunAsync<T>(Func<T> work)
    {
        var done = new TaskCompletionSource<T>();
        Start(() =>
        {
            T result;
            try
            {
                result = work();
            }
            catch (Exception error)
            {
                done.SetException(error);
                return;
            }

            done.SetResult(result);
        });
        return done.Task;
    }

    /// <summary>Waits for asynchronous work on a thread that may block.</summary>
    public static void Wait(this ValueTask work)
    {
        if (work.IsCompleted)
        {
            work.GetAwaiter().GetResult();
        }
        else
        {
            work.AsTask().GetAwaiter().GetResult();
        }
    }

    /// <summary>Starts work that throws nothing. Throws a <see cref="FerruleException"/> if no thread is to be had.</summary>
    internal static void Start(Action work)
    {
        Worker? worker = null;
        lock (Idle)
        {
            // The most recently used thread has the warmest caches, and the others get to expire.
            if (Idle.Count > 0)
            {
                worker = Idle[^1];
                Idle.RemoveAt(Idle.Count - 1);
            }
            else if (threads >= MaxThreads)
            {
                throw new FerruleException($"The station is overloaded: {MaxThreads} requests and procedures are waiting.");
            }
            else
            {
                threads++;
            }
        }

        (worker ?? Worker.Create()).Give(work);
    }

    private sealed class Worker
    {
        private readonly object gate = new();
        private Action? next;

        public static Worker Create()
        {
            var worker = new Worker();
            try
            {
                new Thread(worker.Loop, StackSize) { IsBackground = true, Name = "Ferrule worker" }.UnsafeStart();
                return worker;
            }
            catch (OutOfMemoryException error)
            {
                // That is how the runtime reports the system's limit on threads.
                lock (Idle)
                {
                    threads--;
                }

                throw new FerruleException("The station is overloaded: the system gives it no more threads.", error);
            }
        }

        public void Give(Action work)
        {
            lock (gate)
            {
                next = work;
                Monitor.Pulse(gate);
            }
        }

        private void Loop()
        {
            while (RunNext())
            {
                lock (Idle)
                {
                    Idle.Add(this);
                }
            }
        }

        private bool RunNext()
        {
            Action work;
            lock (gate)
            {
                while (next is null)
                {
                    if (!Monitor.Wait(gate, IdleLife) && Retire())
                    {
                        return false;
                    }
                }

                work = next;
                next = null;
            }

            work();
            return true;
        }

        // Fails if the thread has just been picked, in which case its work is about to come.
        private bool Retire()
        {
            lock (Idle)
            {
                var retired = Idle.Remove(this);
                threads -= retired ? 1 : 0;
                return retired;
            }
        }
    }
}
