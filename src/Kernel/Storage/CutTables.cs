namespace Ferrule.Kernel;

/// <summary>
/// The tables that release 1.0 stored under a name that the server cut short. They are read as they are while the project loads.
/// Then each name that led to one gets a copy of its own, and the cut table is closed to names that come later.
/// </summary>
internal sealed class CutTables
{
    private readonly Dictionary<string, string> byName = [];

    public bool AreWaiting
    {
        get
        {
            lock (byName)
            {
                return byName.Count > 0;
            }
        }
    }

    public void Note(string name, string cutTable)
    {
        lock (byName)
        {
            byName[name] = cutTable;
        }
    }

    public void Separate(SqlSession session)
    {
        KeyValuePair<string, string>[] waiting;
        lock (byName)
        {
            waiting = [.. byName];
        }

        if (waiting.Length == 0)
        {
            return;
        }

        session.InTransaction(() => session.CopyCutTables(waiting));
        lock (byName)
        {
            Array.ForEach(waiting, each => byName.Remove(each.Key));
        }
    }
}
