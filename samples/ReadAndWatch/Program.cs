// Prints the last ten minutes of a recorded tag, then follows it until Ctrl+C:
//   FERRULE_PASSWORD=... dotnet run --project samples/ReadAndWatch -- [address]
using Ferrule.Client;

using var plant = new StationClient(new ConnectionProfile(args.FirstOrDefault() ?? "http://127.0.0.1:10002")
{
    User = "root",
    Password = Environment.GetEnvironmentVariable("FERRULE_PASSWORD"),
});

var tag = await plant.FindTagsAsync().FirstAsync(each => each is { Archived: true, Type: "real" or "integer" });
Console.WriteLine($"{tag.Tag} {tag.Description}");

await foreach (var average in plant.ReadProcessedAsync(tag.Tag, "MINUTE-10M", "MINUTE", "TimeAverage", "1m"))
{
    Console.WriteLine($"{average.Time:t} average {average.Number:F2} {tag.Unit} ({average.Quality})");
}

await foreach (var reading in plant.SubscribeAsync([tag.Tag]))
{
    Console.WriteLine($"{reading.Time:T} {reading.Value ?? reading.Cause}");
}
