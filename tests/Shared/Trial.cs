namespace Ferrule.Tests;

/// <summary>What makes a seeded test's long form out of its quick one. <c>tests/Proof/long.sh</c> sets these.</summary>
internal static class Trial
{
    public static int Seed { get; } = Setting("FERRULE_SEED", 1);

    /// <summary>How many times its quick number of cases a fuzz test tries.</summary>
    public static int FuzzTimes { get; } = Setting("FERRULE_FUZZ_TIMES", 1);

    public static int Setting(string variable, int quick) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : quick;

    /// <summary>Adds a line to the test's output, which the long forms show.</summary>
    public static void Report(string figures) => TestContext.Current.TestOutputHelper?.WriteLine(figures);
}
