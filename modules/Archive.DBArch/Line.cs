namespace Ferrule.Modules.DBArch;

/// <summary>
/// An archiver's link to its database, with what is known of the tables there. That is forgotten after a failure and with
/// each new connection, since the database may have been restored meanwhile, and abandoned work must spoil nothing.
/// </summary>
/// <param name="archiver">Whose address names the database.</param>
/// <param name="prepare">Creates the tables if they are missing.</param>
internal sealed class Line<TKnown>(Archiver archiver, Func<SqlSession, TKnown> prepare) : IDisposable
    where TKnown : class
{
    private readonly string address = archiver.Address;
    private readonly Lock gate = new();
    private (Database Database, DatabaseLink Link)? open;
    private (object Connection, TKnown Tables)? known;
    private bool isDisposed;

    public T Use<T>(Func<SqlSession, TKnown, T> work)
    {
        return Open().Use(session =>
        {
            var tables = Take(session.ConnectionToken) ?? prepare(session);
            var result = work(session, tables);
            lock (gate)
            {
                known = (session.ConnectionToken, tables);
            }

            return result;
        });
    }

    public void Dispose()
    {
        lock (gate)
        {
            isDisposed = true;
        }

        open?.Link.Dispose();
    }

    private TKnown? Take(object connection)
    {
        lock (gate)
        {
            var taken = known?.Connection == connection ? known.Value.Tables : null;
            known = null;
            return taken;
        }
    }

    private DatabaseLink Open()
    {
        var database = Tables.FindDatabase(archiver.Station, address) ?? throw new FerruleException(Tables.NoDatabase(address));
        if (!database.IsEnabled)
        {
            throw new FerruleException(database.Fault ?? $"Database '{database.StorageId}' is not enabled.");
        }

        lock (gate)
        {
            if (isDisposed)
            {
                throw new FerruleException("The archiver is stopped.");
            }

            if (open?.Database != database)
            {
                open?.Link.Dispose();
                open = (database, database.OpenLink());
            }

            return open.Value.Link;
        }
    }
}
