using System.Data.Common;

namespace Ferrule.Kernel;

/// <summary>
/// A connection to a database, used by one thread at a time and opened again when it breaks. A server is spoken to on another
/// thread, so that a caller can leave one that hangs: after the database's patience under the change lock, otherwise after
/// <see cref="LongestSilence"/>.
/// </summary>
public sealed class DatabaseLink : IDisposable
{
    /// <summary>How long a statement may take. A driver's own time limits should be no shorter.</summary>
    public static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(60);

    private const string NoAnswer = "The server does not answer.";
    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(100);

    private readonly Database database;
    private readonly DatabaseLink? shared;
    private readonly Lock gate = new();
    private DbConnection? connection;
    private (Task<DbConnection> Task, string Address)? attempt;
    private volatile SqlSession? running;
    private volatile bool isStale;
    private volatile bool isDisposed;

    /// <summary>Whether the server has let a caller wait in vain. Nobody waits for it again until it has answered.</summary>
    private bool isSilent;

    internal DatabaseLink(Database database, DatabaseLink? shared = null)
    {
        this.database = database;
        this.shared = shared;
    }

    /// <summary>Why the server could not be reached the last time; null if it could.</summary>
    internal string? Trouble { get; private set; }

    private TimeSpan Limit => database.Patience is { } patience && database.Station.IsChanging ? patience : LongestSilence;

    /// <summary>
    /// Does some work, and throws <see cref="FerruleException"/> if the database fails it. Work that has been given up may
    /// run on until its next statement, and commits nothing unless it was already doing so.
    /// </summary>
    public T Use<T>(Func<SqlSession, T> work) => shared is not null ? shared.Use(work) : Exclusively(() =>
    {
        if (!database.IsEnabled || isDisposed)
        {
            throw new FerruleException($"Database '{database.StorageId}' is not enabled.");
        }

        if (database.Patience is not null)
        {
            return UseServer(work);
        }

        using var session = new SqlSession(database, connection ??= database.Connect());
        return work(session);
    });

    /// <inheritdoc cref="Use{T}"/>
    public void Use(Action<SqlSession> work) => Use(session =>
    {
        work(session);
        return true;
    });

    /// <summary>Closes the link, giving up any work that is under way on a server.</summary>
    public void Dispose()
    {
        isDisposed = true;
        database.Forget(this);
        Close();
    }

    internal void Open() => Exclusively(() => connection ??= database.Patience is null ? database.Connect() : Reach());

    internal void Close()
    {
        isStale = true;
        running?.Abandon();

        // A user of a server that still holds the gate drops the connection as it leaves.
        if (gate.TryEnter(database.Patience is null ? Timeout.InfiniteTimeSpan : Glance))
        {
            try
            {
                DropIfStale();
            }
            finally
            {
                gate.Exit();
            }
        }
    }

    private static bool Ends(Task task, TimeSpan within) => Task.WaitAny([task], within) == 0;

    /// <summary>Closes a connection in the background, as saying goodbye to a server may hang too.</summary>
    private static void DisposeAfter(Task work, Func<DbConnection?> used) => work.ContinueWith(
        ended => Workers.RunAsync(() =>
        {
            _ = ended.Exception;
            used()?.Dispose();
        }),
        TaskScheduler.Default);

    private T Exclusively<T>(Func<T> work)
    {
        if (!gate.TryEnter(Limit))
        {
            throw new FerruleException($"Database '{database.StorageId}' is busy with another statement.");
        }

        try
        {
            DropIfStale();
            return work();
        }
        catch (Exception error)
            when (error is DbException or InvalidOperationException or IOException or UnauthorizedAccessException
                or TimeoutException or InvalidCastException or NotSupportedException or System.Net.Sockets.SocketException)
        {
            throw new FerruleException(Explain(error), error);
        }
        finally
        {
            DropIfStale();
            gate.Exit();
        }
    }

    private string Explain(Exception error) => $"Database '{database.StorageId}': {error.Message}";

    private void DropIfStale()
    {
        if (isStale)
        {
            (isStale, isSilent, Trouble) = (false, false, null);
            DropAttempt();
            if (database.Patience is null)
            {
                connection?.Dispose();
                connection = null;
            }
            else
            {
                DropAfter(Task.CompletedTask);
            }
        }
    }

    private void DropAttempt()
    {
        if (attempt is var (task, _))
        {
            DisposeAfter(task, () => task.IsCompletedSuccessfully ? task.Result : null);
            attempt = null;
        }
    }

    private void DropAfter(Task work)
    {
        if (connection is { } used)
        {
            DisposeAfter(work, () => used);
            connection = null;
        }
    }

    private T UseServer<T>(Func<SqlSession, T> work)
    {
        // Servers close idle connections and restart, and a user's statement cannot simply be tried twice.
        if (connection is not null)
        {
            try
            {
                Watch(session => session.Execute("SELECT 1"));
            }
            catch (Exception error) when (error is not (TimeoutException or FerruleException))
            {
                // The connection has been dropped, and a new one follows.
            }
        }

        connection ??= Reach();
        return Watch(work);
    }

    private T Watch<T>(Func<SqlSession, T> work)
    {
        var session = running = new SqlSession(database, connection!);
        var task = Workers.RunAsync(() =>
        {
            using (session)
            {
                return work(session);
            }
        });
        try
        {
            while (!Ends(task, Glance))
            {
                if (isStale || session.Silence > Limit)
                {
                    session.Abandon();
                    throw GiveUp();
                }
            }

            return task.GetAwaiter().GetResult();
        }
        catch
        {
            // It may be broken, or stuck in a failed transaction.
            DropAfter(task);
            throw;
        }
        finally
        {
            running = null;
        }
    }

    /// <summary>Connects. An attempt that outlasts the caller's wait goes on, and the next caller takes its result.</summary>
    private DbConnection Reach()
    {
        if (attempt is var (earlier, address) && (earlier.IsFaulted || address != database.Address))
        {
            isSilent &= address == database.Address;
            DropAttempt();
        }

        var task = (attempt ??= (Workers.RunAsync(database.Connect), database.Address)).Task;

        // While the project loads nobody else needs the change lock, and the driver's own time limit applies.
        var limit = isSilent && database.Station.IsChanging ? Glance
            : database.Station.Stage == StartStage.Stopped ? LongestSilence
            : Limit;
        var waited = Glance;
        for (; !Ends(task, Glance); waited += Glance)
        {
            if (isStale || waited >= limit)
            {
                throw GiveUp();
            }
        }

        attempt = null;
        isSilent = task.IsFaulted && waited > 10 * Glance;
        Trouble = task.Exception?.InnerException is { } error ? Explain(error) : null;
        return task.GetAwaiter().GetResult();
    }

    private TimeoutException GiveUp()
    {
        var error = new TimeoutException(NoAnswer);
        (isSilent, Trouble) = (true, Explain(error));
        return error;
    }
}
