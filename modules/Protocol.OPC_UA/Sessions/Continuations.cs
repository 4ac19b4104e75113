namespace Ferrule.Modules.OpcUa;

/// <summary>The long results of a session that its client has yet to ask for the rest of.</summary>
internal sealed class Continuations<T>
{
    private readonly OrderedDictionary<Guid, (IEnumerator<T> Results, int Size)> waiting = [];

    /// <summary>The first page of some results, and what to ask for the next with if there are more.</summary>
    public (List<T> Page, byte[]? Next) Begin(IEnumerable<T> results, int size)
    {
        var rest = results.GetEnumerator();
        return rest.MoveNext() ? Cut(rest, size, size) : ([], null);
    }

    public (List<T> Page, byte[]? Next) Continue(byte[]? point, int most, bool release)
    {
        (IEnumerator<T> Results, int Size) known;
        lock (waiting)
        {
            if (point is not { Length: 16 } || !waiting.Remove(new Guid(point), out known))
            {
                throw new UaException(BadContinuationPointInvalid);
            }
        }

        return release ? ([], null) : Cut(known.Results, known.Size, Math.Min(known.Size, most));
    }

    private (List<T> Page, byte[]? Next) Cut(IEnumerator<T> rest, int size, int count)
    {
        List<T> page = [];
        do
        {
            page.Add(rest.Current);
            if (!rest.MoveNext())
            {
                return (page, null);
            }
        }
        while (page.Count < count);

        // The oldest makes room, as the standard asks: clients often abandon them.
        var point = Guid.NewGuid();
        lock (waiting)
        {
            waiting.Add(point, (rest, size));
            if (waiting.Count > Limits.ContinuationPoints)
            {
                waiting.RemoveAt(0);
            }
        }

        return (page, point.ToByteArray());
    }
}
