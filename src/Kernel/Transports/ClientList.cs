namespace Ferrule.Kernel;

/// <summary>How many clients an input serves at once, in all and from one host. 0 for a host is no limit.</summary>
internal readonly record struct ClientLimits(int InAll, int PerHost);

/// <summary>
/// The clients of one input. Those that have yet to log in are "pending": they have a deadline, and give way when the input is
/// full. Any other client keeps its place.
/// </summary>
internal sealed class ClientList(InputTransport transport)
{
    /// <summary>How far pending clients may go over a limit during their grace.</summary>
    private const int MaxOverflow = 256;

    private readonly Lock gate = new();
    private readonly HashSet<Connection> connections = [];
    private readonly OrderedDictionary<Connection, PendingClient> pending = [];
    private ClientLimits limits;
    private bool isOpen;
    private long refused;
    private long dismissed;

    /// <summary>What the input's status says about the clients that were not served.</summary>
    public string Summary =>
        (refused == 0 ? "" : $" Refused over the limits: {refused}.")
        + (dismissed == 0 ? "" : $" Closed without a login: {dismissed}.");

    public int Count(string? origin)
    {
        lock (gate)
        {
            return origin is null ? connections.Count : connections.Count(each => each.Origin == origin);
        }
    }

    public void Open()
    {
        lock (gate)
        {
            isOpen = true;
        }
    }

    public void CloseAll()
    {
        Connection[] open;
        lock (gate)
        {
            isOpen = false;
            open = [.. connections];
        }

        Array.ForEach(open, connection => connection.Dispose());
    }

    /// <summary>Adds a client that no limit applies to. Returns false if the input has stopped.</summary>
    public bool TryAdd(Connection connection)
    {
        lock (gate)
        {
            return isOpen && connections.Add(connection);
        }
    }

    /// <summary>Adds a client if there is room. With a timeout, it is pending.</summary>
    public bool TryAdd(Connection connection, ClientLimits current, TimeSpan? loginTimeout)
    {
        bool isAdded;
        lock (gate)
        {
            if (!isOpen)
            {
                return false;
            }

            limits = current;
            isAdded = HasPlaceFor(connection.Origin) && connections.Add(connection);
            if (isAdded && loginTimeout is { } timeout)
            {
                pending.Add(connection, new PendingClient(connection, timeout, transport.Station.Clock, Review));
                connection.PendingIn = this;
            }
        }

        if (isAdded)
        {
            MakeRoom(connection.Origin);
        }
        else
        {
            NoteRefusal(connection.Origin);
        }

        return isAdded;
    }

    /// <summary>Gives a pending client the timeout of the protocol that it turns out to speak.</summary>
    public void SetLoginTimeout(Connection connection, TimeSpan timeout)
    {
        lock (gate)
        {
            if (pending.TryGetValue(connection, out var client))
            {
                client.SetTimeout(timeout);
            }
        }
    }

    /// <summary>Spares a pending client while its credentials are checked.</summary>
    public IDisposable? BeginCheck(Connection connection)
    {
        lock (gate)
        {
            return pending.GetValueOrDefault(connection)?.BeginCheck();
        }
    }

    /// <summary>Gives a pending client a place that it keeps.</summary>
    /// <exception cref="IOException">The client has been closed, or others have taken all places meanwhile.</exception>
    public void Confirm(Connection connection)
    {
        lock (gate)
        {
            if (!connections.Contains(connection))
            {
                throw new IOException("The connection was closed before its login.");
            }

            if (!pending.ContainsKey(connection) || HasPlaceFor(connection.Origin))
            {
                EndPending(connection);
                connection.PendingIn = null;
                return;
            }

            Remove(connection);
        }

        connection.Dispose();
        NoteRefusal(connection.Origin);
        throw new IOException("The limit of clients is reached.");
    }

    public void Remove(Connection connection)
    {
        lock (gate)
        {
            connections.Remove(connection);
            EndPending(connection);
        }
    }

    private void EndPending(Connection connection)
    {
        if (pending.Remove(connection, out var client))
        {
            client.Dispose();
        }
    }

    private bool HasPlaceFor(string origin) =>
        connections.Count - pending.Count < limits.InAll
        && (limits.PerHost == 0 || Count(origin) - pending.Keys.Count(each => each.Origin == origin) < limits.PerHost);

    /// <summary>Runs when a client's grace ends, while its credentials are checked, and at its deadline.</summary>
    private void Review(PendingClient client)
    {
        bool isLate;
        lock (gate)
        {
            if (!pending.ContainsKey(client.Connection))
            {
                return;
            }

            isLate = client.Review();
            if (isLate)
            {
                Remove(client.Connection);
            }
        }

        if (isLate)
        {
            Dismiss(client.Connection, "it has not logged in in time");
        }

        MakeRoom(client.Connection.Origin);
    }

    private void MakeRoom(string origin)
    {
        while (TakeSurplus(origin) is { } surplus)
        {
            Dismiss(surplus, "it has not logged in, and the limit of clients is reached");
        }
    }

    /// <summary>Removes the oldest pending client of a host that is over its limit, or else of the host with the most.</summary>
    private Connection? TakeSurplus(string origin)
    {
        lock (gate)
        {
            var surplus = limits.PerHost == 0 ? null : FindSurplus(origin, Count(origin) - limits.PerHost);
            if (surplus is null && connections.Count > limits.InAll && pending.Count > 0)
            {
                var busiest = pending.Keys.CountBy(each => each.Origin).MaxBy(each => each.Value).Key;
                surplus = FindSurplus(busiest, connections.Count - limits.InAll);
            }

            if (surplus is not null)
            {
                Remove(surplus);
            }

            return surplus;
        }
    }

    private Connection? FindSurplus(string origin, int overflow)
    {
        if (overflow <= 0)
        {
            return null;
        }

        var ofHost = pending.Values.Where(each => each.Connection.Origin == origin);
        var oldest = ofHost.FirstOrDefault(each => !each.IsBeingChecked);
        if (overflow > MaxOverflow)
        {
            return (oldest ?? ofHost.FirstOrDefault())?.Connection;
        }

        return oldest is { HasGrace: false } ? oldest.Connection : null;
    }

    private void Dismiss(Connection connection, string why)
    {
        Interlocked.Increment(ref dismissed);
        connection.Dispose();
        transport.Log(Severity.Debug, $"Client {connection.Origin} is disconnected: {why}.");
    }

    private void NoteRefusal(string origin)
    {
        var count = Interlocked.Increment(ref refused);
        if (long.IsPow2(count))
        {
            transport.Log(
                Severity.Warning, $"Client {origin} is refused: the limit of clients is reached. Refused so far: {count}.");
        }
    }
}
