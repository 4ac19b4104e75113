namespace Ferrule.Databases.Tests;

internal static class ArchiverChecks
{
    public static string DatabaseOn(DatabaseServer server) =>
        Project.Node(
            "BD", Project.Table("DB", new { ID = "history", TYPE = server.ModuleId, ADDR = server.NewAddress(), EN = 1 }));

    public static IEnumerable<string> ListTags(TestStation test)
    {
        var database = test.Station.Storage.FindDatabase(test.Station.Archives.ValueArchivers.Single().Address)!;
        var table = database.TableNames().Single(name => name.EndsWith("_series", StringComparison.Ordinal));
        return database.Query($"SELECT * FROM {table}").Rows.Where(row => row is [_, _, not null])
            .Select(row => $"{row[1]} {row[2]}");
    }

    public static void RemovesOldHistory(TestStation test)
    {
        const long Day = 86_400 * UnixTime.Second;
        var (archives, now) = (test.Station.Archives, test.Station.Clock.Now());
        var (values, messages) = (archives.ValueArchivers.Single(), archives.MessageArchivers.Single());
        Series[] series = [values.Open("a", DataType.Real), values.Open("b", DataType.Real)];

        // More than one statement deletes.
        series[0].Write(
            [.. Enumerable.Range(0, 50_010).Select(each => new Sample(now - (3 * Day) + each, 1.0)), new(now - Day, 2.0)]);
        series[1].Write([new(now - (3 * Day), 1.0), new(now - Day, 2.0)]);
        test.Station.Messages.Post(new Message(now - (3 * Day), "plant", 1, "old"));
        test.Station.Messages.Post(new Message(now - Day, "plant", 1, "new"));
        Assert.Equal(now - (3 * Day), series[1].GetRange()?.From);
        Assert.Equal(now - (3 * Day), archives.Messages.GetRange(messages.ArchiverId)?.From);

        test.Set($"{values.Path}:/prm/add/sz", 2);
        test.Set($"{messages.Path}:/prm/add/sz", 2);

        Assert.All(series, each => Sandbox.Until(new TimeRange(now - Day, now - Day), each.GetRange));
        Sandbox.Until(new TimeRange(now - Day, now - Day), () => archives.Messages.GetRange(messages.ArchiverId));
        Assert.Throws<FerruleException>(() => series[0].Write([new(now - (3 * Day), 1.0)]));
    }
}
