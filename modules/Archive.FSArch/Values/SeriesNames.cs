namespace Ferrule.Modules.FSArch;

/// <summary>Numbers the series for the length of a run. Files hold names, so no catalogue of them can be lost.</summary>
internal sealed class SeriesNames
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, int> numbers = [];
    private (string Name, int Number)[] sorted = [];

    public int Count => numbers.Count;

    public int Register(string name)
    {
        lock (gate)
        {
            return numbers.TryAdd(name, numbers.Count) ? numbers.Count - 1 : numbers[name];
        }
    }

    /// <summary>All series in ordinal order of name. One caller at a time.</summary>
    public (string Name, int Number)[] Sorted()
    {
        lock (gate)
        {
            if (sorted.Length == numbers.Count)
            {
                return sorted;
            }

            sorted = [.. numbers.Select(pair => (pair.Key, pair.Value))];
        }

        Array.Sort(sorted, static (a, b) => string.CompareOrdinal(a.Name, b.Name));
        return sorted;
    }
}
