using Ferrule.Benchmarks;

switch (args)
{
    case ["copy"]:
        return CopyBenchmark.Run() ? 0 : 1;
    default:
        Console.Error.WriteLine("Name a benchmark: copy.");
        return 2;
}
