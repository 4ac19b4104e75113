using System.Text;

namespace Ferrule.Tests;

/// <summary>
/// Feeds a target with mutations of good inputs. A case fails if it throws, hangs or allocates too much, so the target catches
/// the errors that are proper. Allocation is counted over the process: keep busy tests out of the way, in one collection.
/// </summary>
internal static class Fuzzer
{
    private const long MostAllocated = 256 << 20;
    private const int MostFailures = 8;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private static readonly byte[][] Extremes =
    [
        [0], [1], [0x7F], [0x80], [0xFF], [0, 0], [0xFF, 0xFF], [0x80, 0], [0xFF, 0xFF, 0xFF, 0x7F], [0x7F, 0xFF, 0xFF, 0xFF],
        [0xFF, 0xFF, 0xFF, 0xFF, 0x07], [.. Enumerable.Repeat<byte>(0xFF, 8)], [.. Enumerable.Repeat<byte>(0xFF, 9), 1],
    ];

    private static readonly string[] Oddities =
    [
        "", " ", "\n", "\0", "0", "-1", "-", "0.0000001", "65536", "2147483647", "2147483648", "-2147483648", "253402300800",
        "9223372036854775807", "-9223372036854775808", "99999999999999999999", "1e308", "1e-320", "NaN", "'", "\"", "\\",
        "(", ")", "[", "%", "<", "&", "\u0663", "\u0416", "\U0001F600", "\uFEFF",
    ];

    public static void Run(int quickCases, IReadOnlyList<byte[]> seeds, Action<byte[]> target) =>
        Run(quickCases, random => Mutate(seeds[random.Next(seeds.Count)], seeds, random), target, Convert.ToHexString);

    /// <summary>Text is changed a word at a time, with the seeds' own words, so that much of it gets past the parser.</summary>
    public static void Run(int quickCases, IReadOnlyList<string> seeds, Action<string> target)
    {
        var split = seeds.Select(Words).ToList();
        string[] words = [.. split.SelectMany(each => each).Distinct()];
        Run(quickCases, random => Mutate(split[random.Next(split.Count)], words, random), target, text => text);
    }

    public static void Run<T>(int quickCases, Func<Random, T> make, Action<T> target, Func<T, string> show)
    {
        var random = new Random(Trial.Seed);
        var failures = new Dictionary<string, string>();
        var (cases, done, input) = (quickCases * Trial.FuzzTimes, 0, make(random));
        var thread = new Thread(() =>
        {
            for (; done < cases && failures.Count < MostFailures; done++, input = make(random))
            {
                if (Attempt(() => target(input)) is { } error)
                {
                    var place = $"{error.GetType()}{error.StackTrace?.Split('\n').FirstOrDefault(IsOurs)}";
                    failures.TryAdd(place, $"{Name(done, show(input))}\n{error}");
                }
            }
        });
        thread.IsBackground = true;
        thread.Start();
        for (var seen = done; !thread.Join(Patience); seen = done)
        {
            Assert.True(done > seen, $"It hangs. {Name(done, show(input))}");
        }

        Assert.True(failures.Count == 0, string.Join("\n\n", failures.Values));
        Trial.Report($"{done} cases");
    }

    public static byte[] Mutate(byte[] seed, IReadOnlyList<byte[]> seeds, Random random)
    {
        var bytes = seed;
        for (var left = 1 << random.Next(3); left > 0; left--)
        {
            var at = random.Next(bytes.Length + 1);
            var (head, tail) = (bytes[..at], bytes[at..]);
            var (other, extreme) = (seeds[random.Next(seeds.Count)], Extremes[random.Next(Extremes.Length)]);
            bytes = random.Next(12) switch
            {
                < 3 when tail.Length > 0 => [.. head, (byte)(tail[0] ^ (1 << random.Next(8))), .. tail.Skip(1)],
                < 5 => [.. head, (byte)random.Next(256), .. tail.Skip(1)],
                < 8 => [.. head, .. extreme, .. tail.Skip(extreme.Length)],
                8 => [.. head, .. extreme, .. tail.Skip(random.Next(2))],
                9 => [.. head, .. tail.Skip(random.Next(1, 9))],
                10 => [.. head, .. other.Skip(random.Next(other.Length))],
                _ => head,
            };
        }

        return bytes;
    }

    private static string Mutate(List<string> seed, string[] known, Random random)
    {
        List<string> words = [.. seed];
        for (var left = 1 + random.Next(3); left > 0 && words.Count > 0; left--)
        {
            var at = random.Next(words.Count);
            var run = string.Concat(words.Skip(at).Take(random.Next(1, 5)));
            var (word, oddity) = (known[random.Next(known.Length)], Oddities[random.Next(Oddities.Length)]);
            words[at] = random.Next(40) switch
            {
                0 when run.Length < 100 => string.Concat(Enumerable.Repeat(run, 1 << random.Next(14))),
                < 4 => run + words[at],
                < 8 => words[at] + word,
                < 18 => oddity,
                < 22 => word,
                _ => Alike(words[at], known, random),
            };
        }

        return string.Concat(words);
    }

    /// <summary>Another number for a number, another name for a name, and another sign for a sign.</summary>
    private static string Alike(string word, string[] known, Random random)
    {
        static int Kind(string text) =>
            text switch { [>= '0' and <= '9', ..] => 0, [>= 'A' and <= 'z', ..] => 1, [<= ' ', ..] => 2, _ => 3 };
        var alike = known.Concat(Oddities).Where(each => Kind(each) == Kind(word)).ToList();
        return alike[random.Next(alike.Count)];
    }

    private static List<string> Words(string text)
    {
        List<string> words = [];
        var word = new StringBuilder();
        foreach (var next in text)
        {
            var goesOn = word.Length > 0
                && ((char.IsLetter(next) && char.IsLetter(word[0])) || (char.IsDigit(next) && char.IsDigit(word[0])));
            if (!goesOn && word.Length > 0)
            {
                words.Add(word.ToString());
                word.Clear();
            }

            word.Append(next);
        }

        return [.. words, word.ToString()];
    }

    private static Exception? Attempt(Action attempt)
    {
        var before = GC.GetTotalAllocatedBytes();
        return Record.Exception(() =>
        {
            attempt();
            var allocated = GC.GetTotalAllocatedBytes() - before;
            Assert.True(allocated <= MostAllocated, $"It allocates {allocated >> 20} MiB.");
        });
    }

    private static bool IsOurs(string frame) => frame.Contains("Ferrule.", StringComparison.Ordinal);

    private static string Name(int number, string input) =>
        $"Case {number} of seed {Trial.Seed}: {(input.Length > 1500 ? $"{input[..750]} ... {input[^750..]}" : input)}";
}
