using Ferrule.Benchmarks;

switch (args)
{
    case ["copy"]:
        return CopyBenchmark.Run() ? 0 : 1;
    case ["shards"]:
        ShardBenchmark.Run();
        return 0;
    default:
        Console.Error.WriteLine("Name a benchmark: copy or shards.");
        return 2;
}
