using System.Data.Common;

namespace Ferrule.Modules.Exchange;

/// <summary>The tables of an OPC HDA server that keeps its history in SQL: ITEMDEFS, ITEMVALUES and ATTRIBUTEVAL.</summary>
internal static class HdaDatabase
{
    private const int DescriptionAttribute = 2;
    private static readonly long LastFileTime = DateTime.MaxValue.AddYears(-1).ToFileTimeUtc();

    public static void Import(Transfer transfer)
    {
        var station = transfer.Station;
        var database = station.Storage.FindDatabase(transfer["database"]) ?? throw new FerruleException(
            $"There is no database {Outcome.Quoted(transfer["database"])}. The station has: "
            + $"{string.Join(", ", station.Storage.Databases.Select(each => each.StorageId))}.");
        station.Security.Demand(transfer.Caller, database.Group);
        using var import = new HistoryImport(transfer);
        try
        {
            Read(database, transfer, import);
        }
        catch (DbException error)
        {
            throw new FerruleException($"Database '{database.StorageId}': {error.Message}", error);
        }

        import.Check();
        import.Write();
    }

    private static void Read(Database database, Transfer transfer, HistoryImport import)
    {
        // A server on Windows keeps the names in lower case.
        var tables = database.TableNames();
        string? Find(string name) => tables.FirstOrDefault(each => each.Equals(name, StringComparison.OrdinalIgnoreCase));
        string Table(string name) =>
            database.Quote(Find(name) ?? throw new FerruleException($"'{database.StorageId}' has no table {name}."));

        // A connection of its own, since the station's would be held for as long as the rows take.
        using var connection = database.Connect();
        var descriptions = Find("ATTRIBUTEVAL") is null
            ? []
            : Rows(connection, $"SELECT hServer, Value FROM {Table("ATTRIBUTEVAL")} WHERE AttributeID = {DescriptionAttribute}")
            .DistinctBy(row => row[0]).ToDictionary(row => row[0], row => row[1]);
        var items = Rows(connection, $"SELECT hServer, ItemID, DataType FROM {Table("ITEMDEFS")}").DistinctBy(row => row[0])
            .ToDictionary(row =>
                row[0], row => new SourceSeries(row[1], TypeOf(row[2]), 0, descriptions.GetValueOrDefault(row[0], "")));
        var total = ((Value)Rows(connection, $"SELECT COUNT(*) FROM {Table("ITEMVALUES")}").Single()[0]).AsReal();
        var (number, orphans, zone) = (0L, 0L, transfer.Zone ?? TimeZoneInfo.Utc);
        import.Source = database.StorageId;
        foreach (var row in Rows(connection, $"SELECT hServer, Value, TimeStamp, Quality FROM {Table("ITEMVALUES")}"))
        {
            transfer.Progress("Reading", ++number, total);
            if (items.GetValueOrDefault(row[0]) is not { } item)
            {
                orphans++;
            }
            else if (import.Open(item.Name, 0, () => item) is { } series)
            {
                transfer.Outcome.Try($"{database.StorageId}, {item.Name} at {row[2]}", 0, () =>
                    import.Add(series, SampleOf(row, item.Type, zone), 0));
            }
        }

        if (orphans > 0)
        {
            transfer.Outcome.Note($"{orphans} values belong to items that ITEMDEFS no longer has, and are left out.");
        }
    }

    private static IEnumerable<string[]> Rows(DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        (command.CommandText, command.CommandTimeout) = (sql, 3600);
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            yield return [.. Enumerable.Range(0, reader.FieldCount)
                .Select(column => Convert.ToString(reader[column], CultureInfo.InvariantCulture) ?? "")];
        }
    }

    // The codes of COM's VARIANT.
    private static DataType TypeOf(string code) => ((Value)code).AsInteger() switch
    {
        11 => DataType.Boolean,
        2 or 3 or (>= 16 and <= 23) => DataType.Integer,
        4 or 5 or 6 or 14 => DataType.Real,
        _ => DataType.String,
    };

    private static Sample SampleOf(string[] row, DataType type, TimeZoneInfo zone)
    {
        var stamp = ((Value)row[2]).AsInteger();
        var wall = DateTime.SpecifyKind(
            DateTime.FromFileTimeUtc(Math.Clamp(stamp, TimeSpan.TicksPerDay, LastFileTime)), DateTimeKind.Unspecified);

        // Where local times were stored, the repeated hour's second pass overwrote its first; the zone's standard offset is that
        // pass's.
        var time = UnixTime.From(new DateTimeOffset(wall, zone.GetUtcOffset(wall)));
        var quality = ((Quality)(((Value)row[3]).AsInteger() & byte.MaxValue)).WithoutLimit();
        if (quality.IsBad())
        {
            return Sample.Bad(time, quality);
        }

        // Numbers were made into text by the collector's locale, and true may be -1.
        return ((Value)(type == DataType.String ? row[1] : row[1].Replace(',', '.'))).TryConvert(type, out var value)
            ? new(time, value, quality)
            : throw new FerruleException($"{Outcome.Quoted(row[1])} is not of the item's type, {type}.");
    }
}
