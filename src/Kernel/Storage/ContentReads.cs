namespace Ferrule.Kernel;

/// <summary>What a node read from storage when it was loaded, so that a reload can tell whether that has changed.</summary>
internal sealed class ContentReads
{
    private readonly List<Query> queries = new(capacity: 1);
    private long fingerprint;

    public bool IsEmpty => queries.Count == 0;

    /// <summary>Notes a read. One without an address went to every storage.</summary>
    public void Add(string? address, StoredTable table, Cell[] keys, IEnumerable<Row> found)
    {
        queries.Add(new Query(address, table, keys));
        fingerprint = found.Aggregate(fingerprint, Combine);
    }

    /// <summary>The rows that the reads would find at present.</summary>
    public IEnumerable<(StoredTable Table, Cell[] Keys, Row Row)> Repeat(StorageSubsystem storage) =>
        from query in queries
        from row in query.Address is null
            ? storage.ReadEverywhere(query.Table, query.Keys)
            : storage.Read(query.Address, query.Table, query.Keys)
        select (query.Table, query.Keys, row);

    public bool HaveChanged(StorageSubsystem storage) => Measure(storage) != fingerprint;

    /// <summary>Takes what is stored as what the node has.</summary>
    public void Accept(StorageSubsystem storage) => fingerprint = Measure(storage);

    private static long Combine(long sum, Row row) => unchecked((sum * 1_000_003) + row.Fingerprint);

    private long Measure(StorageSubsystem storage) => Repeat(storage).Select(each => each.Row).Aggregate(0L, Combine);

    private readonly record struct Query(string? Address, StoredTable Table, Cell[] Keys);
}
