using System.Text;

namespace Ferrule.Modules.ClickHouse;

/// <summary>The shape of a table. Its first column is <c>source</c>, and it has <c>tm</c> and <c>stamp</c>.</summary>
/// <param name="Name">The name under which all of it is read and written.</param>
/// <param name="Columns">Names and types, in the order in which rows are written.</param>
/// <param name="Key">What makes two rows the same one.</param>
/// <param name="ShardKey">What picks the shard, which must be the same for rows with the same key.</param>
internal sealed record TableShape(string Name, string Columns, string Key, string ShardKey);

/// <summary>
/// One source's rows in a table that lies on every server of a cluster. Each source has partitions of its own, so that it can
/// drop its old rows cheaply and no others.
/// </summary>
internal sealed class SharedTable(ClusterAddress address, TableShape shape, string source) : IDisposable
{
    private const long PartitionLength = 30 * 86_400 * UnixTime.Second;

    // Servers refuse an insert that touches more than 100.
    private const int PartitionsInInsert = 50;

    private readonly Client client = new(address);
    private volatile Uri? entry;

    public string Name { get; } = $"`{address.Database}`.{shape.Name}";

    /// <summary>The condition that a row is this source's.</summary>
    public string IsOurs { get; } = $"source = {Client.Literal(source)}";

    private string LocalName => address.Cluster.Length > 0 ? $"{Name}_local" : Name;

    public void Execute(string sql) => Use(server =>
    {
        client.Execute(server, sql);
        return true;
    });

    public List<T> Select<T>(string sql, Func<BinaryReader, T> readRow) => Use(server => client.Select(server, sql, readRow));

    /// <summary>Adds rows, for each of which <paramref name="write"/> gives all columns after the source.</summary>
    public void Insert<T>(List<T> rows, Func<T, long> timeOf, Action<BinaryWriter, T> write)
    {
        using var body = new MemoryStream();
        using var writer = new BinaryWriter(body, Encoding.UTF8);
        var partitions = new HashSet<long>();
        foreach (var (index, row) in rows.Index())
        {
            writer.Write(source);
            write(writer, row);
            partitions.Add(timeOf(row) / PartitionLength);
            if (partitions.Count == PartitionsInInsert || index == rows.Count - 1)
            {
                Use(server =>
                {
                    client.Insert(server, Name, new ArraySegment<byte>(body.GetBuffer(), 0, (int)body.Length));
                    return true;
                });
                body.SetLength(0);
                partitions.Clear();
            }
        }
    }

    /// <summary>Drops the partitions that lie wholly before a time.</summary>
    public void Expire(long horizon) => Use(_ =>
    {
        var end = UnixTime.Floor(horizon, PartitionLength);
        foreach (var server in address.Servers)
        {
            var sql = $"SELECT DISTINCT toInt64(intDiv(tm, {PartitionLength})) FROM {LocalName} WHERE {IsOurs} AND tm < {end}";
            foreach (var number in client.Select(server, sql, row => row.ReadInt64()))
            {
                Drop(server, number);
            }
        }

        return true;
    });

    public void Dispose() => client.Dispose();

    private void Drop(Uri server, long partition)
    {
        try
        {
            client.Drop(server, $"ALTER TABLE {LocalName} DROP PARTITION ({Client.Literal(source)}, {partition})");
        }
        catch (FerruleException error) when (error.Message.Contains("Code: 359") || error.Message.Contains("size_to_drop"))
        {
            // The partition is above a limit that cannot be lifted. Deleting its rows has none, and runs in the background.
            var local = LocalName[(LocalName.LastIndexOf('.') + 1)..];
            var underWay = "SELECT mutation_id FROM system.mutations WHERE NOT is_done "
                + $"AND database = '{address.Database}' AND table = '{local}' "
                + $"AND position(command, {Client.Literal(source)}) > 0 AND position(command, '= {partition}') > 0";
            if (client.Select(server, underWay, row => row.ReadString()).Count == 0)
            {
                client.Execute(
                    server, $"ALTER TABLE {LocalName} DELETE WHERE {IsOurs} AND intDiv(tm, {PartitionLength}) = {partition}");
            }
        }
    }

    private T Use<T>(Func<Uri, T> work)
    {
        try
        {
            return work(entry ??= Prepare());
        }
        catch
        {
            entry = null;
            client.ForgetServers();
            throw;
        }
    }

    /// <summary>
    /// Creates the table on each server that answers, since ON CLUSTER needs ZooKeeper, and picks one to talk to.
    /// </summary>
    private Uri Prepare()
    {
        var ready = new List<Uri>();
        FerruleException? failure = null;
        foreach (var server in address.Servers)
        {
            try
            {
                Create(server);
                ready.Add(server);
            }
            catch (FerruleException error)
            {
                failure ??= error;
            }
        }

        // Stations spread over the servers. Without the probe, each try during a shard's outage would repeat rows on the others.
        var chosen = ready.Count > 0 ? ready[Random.Shared.Next(ready.Count)] : throw failure!;
        try
        {
            client.Execute(chosen, $"SELECT count() FROM {Name} WHERE {IsOurs} AND tm < 0");
            return chosen;
        }
        catch (FerruleException) when (failure is not null)
        {
            throw failure;
        }
    }

    private void Create(Uri server)
    {
        // Asked first, so that a user who may not create tables can use those that are there.
        var names = client.Select(
            server, $"SELECT name FROM system.tables WHERE database = '{address.Database}'", row => row.ReadString());
        if (names.Contains(shape.Name))
        {
            return;
        }

        client.Execute(server, $"CREATE DATABASE IF NOT EXISTS `{address.Database}`");
        client.Execute(server, $"CREATE TABLE IF NOT EXISTS {LocalName} ({shape.Columns}) ENGINE = ReplacingMergeTree(stamp) "
            + $"PARTITION BY (source, intDiv(tm, {PartitionLength})) ORDER BY ({shape.Key})");
        if (address.Cluster.Length > 0)
        {
            client.Execute(server, $"CREATE TABLE IF NOT EXISTS {Name} ({shape.Columns}) ENGINE = "
                + $"Distributed({Client.Literal(address.Cluster)}, '{address.Database}', '{shape.Name}_local', "
                + $"{shape.ShardKey})");
        }
    }
}
