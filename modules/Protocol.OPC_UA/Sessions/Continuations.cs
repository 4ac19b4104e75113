namespace Ferrule.Modules.OpcUa;

/// <summary>The room in one response, which its operations share equally.</summary>
internal sealed class ResponseRoom(Session session, int operations)
{
    private const int BytesForOperation = 64;

    /// <summary>The most results for each operation.</summary>
    public int Results { get; } = Math.Max(1, Limits.ResultsInResponse / Math.Max(1, operations));

    /// <summary>The most bytes for each, with some kept back for headers.</summary>
    public int Bytes { get; } = (session.Connection.Channel.SendLimit / 8 * 7 / Math.Max(1, operations)) - BytesForOperation;

    /// <summary>The continuation points that the response has given out.</summary>
    public int Points { get; set; }
}

/// <summary>The long results of a session that its client has yet to ask for the rest of.</summary>
/// <param name="measure">Gives at least the number of bytes that a result takes.</param>
internal sealed class Continuations<T>(Func<T, int> measure)
{
    private readonly OrderedDictionary<Guid, Paused> waiting = [];

    /// <summary>The first page of some results, and what to ask for the next with if there are more.</summary>
    public (List<T> Page, byte[]? Next) Begin(IEnumerable<T> results, int size, ResponseRoom room)
    {
        var rest = results.GetEnumerator();
        return rest.MoveNext() ? NextPage(new Paused(rest, size), room) : ([], null);
    }

    public (List<T> Page, byte[]? Next) Continue(byte[]? point, ResponseRoom room, bool release)
    {
        Paused? paused;
        lock (waiting)
        {
            if (point is not { Length: 16 } || !waiting.Remove(new Guid(point), out paused))
            {
                throw new UaException(BadContinuationPointInvalid);
            }
        }

        return release ? ([], null) : NextPage(paused, room);
    }

    public void Clear()
    {
        lock (waiting)
        {
            waiting.Clear();
        }
    }

    private (List<T> Page, byte[]? Next) NextPage(Paused paused, ResponseRoom room)
    {
        var rest = paused.Results;
        var bytes = measure(rest.Current);
        List<T> page = [];
        do
        {
            page.Add(rest.Current);
            if (!rest.MoveNext())
            {
                return (page, null);
            }

            bytes += measure(rest.Current);
        }
        while (page.Count < Math.Min(paused.PageSize, room.Results) && bytes <= room.Bytes);

        return (page, Keep(paused, room));
    }

    /// <summary>Points of earlier requests make room, since clients often abandon them. Those of this request must not.</summary>
    private byte[] Keep(Paused paused, ResponseRoom room)
    {
        if (++room.Points > Limits.ContinuationPoints)
        {
            throw new UaException(BadNoContinuationPoints);
        }

        var point = Guid.NewGuid();
        lock (waiting)
        {
            waiting.Add(point, paused);
            if (waiting.Count > Limits.ContinuationPoints)
            {
                waiting.RemoveAt(0);
            }
        }

        return point.ToByteArray();
    }

    /// <summary>Results whose current one is the first of the next page.</summary>
    private sealed record Paused(IEnumerator<T> Results, int PageSize);
}
