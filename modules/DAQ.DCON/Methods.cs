using Ferrule.Modules.Adam;

namespace Ferrule.Modules.Dcon;

/// <summary>One request that reads so many values, and how its reply gives each.</summary>
internal sealed record Reading(Question Question, int Count, Func<string, int, double?> Decode);

/// <summary>One request that sets so many values.</summary>
internal sealed record Output(int Count, Func<double[], Question> Encode);

/// <summary>The range and the spelling of an analogue output. No format means three hexadecimal digits.</summary>
internal sealed record OutputRange(double Low, double High, string? Format)
{
    /// <summary>The value that the module will get for one that is asked for.</summary>
    public double Nearest(double value)
    {
        var places = Format?.Split(';')[0].Split('.') is [_, var fraction] ? fraction.Length : 0;
        return Math.Round(Math.Clamp(value, Low, High), places, MidpointRounding.AwayFromZero) + 0.0;
    }
}

/// <summary>The requests that the numbers in a project's method columns stand for. <c>aa</c> is the module's address.</summary>
internal static class Methods
{
    private const string Plain = "00.000";
    private const string Signed = "+00.000;-00.000";

    public static OutputRange[] Ranges { get; } =
    [
        new(0, 20, Plain), new(4, 20, Plain), new(0, 10, Plain), new(0, 20, Signed), new(4, 20, Signed), new(0, 10, Signed),
        new(-10, 10, Signed), new(0, 5, Signed), new(-5, 5, Signed), new(0, 100, "+000.00"), new(0, 0xFFF, null),
    ];

    public static IEnumerable<Reading> AnalogueInputs(int method, int range, string aa)
    {
        var width = range == 0 ? 7 : 4;
        return method switch
        {
            0 => [],
            < 100 => [Read($"#{aa}", method)],
            116 => [Read($"#{aa}", 8), Read($"^{aa}", 8)],
            210 or 220 => Each(method - 200, input => Read($"#{aa}{AdamWire.Hex(input)}", 1)),
            316 => Each(16, input => Read($"{(input < 8 ? '#' : '^')}{aa}{input % 8}", 1)),
            _ => Each(method - 200, input => Read($"#{aa}{input}", 1)),
        };

        Reading Read(string request, int count) => new(new(request, '>', count * width), count, (data, index) => range == 0
            ? AdamNumbers.Decimal(data.AsSpan(index * width, width))
            : AdamNumbers.Hexadecimal(data.AsSpan(index * width, width), isSigned: range == 2));
    }

    public static IEnumerable<Reading> DigitalInputs(int method, string aa)
    {
        return method switch
        {
            0 => [],
            101 => [new(new($"@{aa}DI", '!', 6), 1, (data, _) => data[..2] == aa ? Bit(data[^2..], 0) : null)],
            201 => [new(new($"${aa}6", '!', 6), 8, (data, index) => Bit(data[..2], index))],
            _ => [new(new($"${aa}6", '!', 6), method, (data, index) => Bit(data[..4], index))],
        };

        static double? Bit(string digits, int index) => ((int?)AdamNumbers.Hexadecimal(digits, isSigned: false) >> index) & 1;
    }

    public static IEnumerable<Reading> Counters(int count, string aa) =>
        Each(count, index => new Reading(new($"#{aa}{index}", '>', 8), 1, (data, _) => AdamNumbers.Hexadecimal(data, false)));

    public static IEnumerable<Output> AnalogueOutputs(int method, OutputRange range, string aa)
    {
        return Each(method % 10, index => new Output(1, values => new($"#{aa}{Name(index)}{Spell(values[0])}", '>', 0)));

        string Name(int index) => method switch { 1 => "", 14 => $"C{index}", _ => $"{index}" };

        string Spell(double value) =>
            range.Format is null ? Digits((int)value, 3) : value.ToString(range.Format, CultureInfo.InvariantCulture);
    }

    public static IEnumerable<Output> DigitalOutputs(int method, string aa)
    {
        var count = method % 100;
        return method switch
        {
            0 => [],
            2 or 604 or 608 => [Set(count, '>', bits => $"@{aa}{Digits(bits, 2)}00")],
            < 100 => [Set(count, '>', bits => $"@{aa}{Digits(bits, count <= 4 ? 1 : count <= 8 ? 2 : 4)}")],
            102 or 103 => [Set(count, '>', bits => $"^{aa}DO{bits & 1}{(bits >> 1) & 1}{bits >> 2}")],
            202 or 204 => Each(count / 2, pair => Set(2, '!', bits => $"@{aa}DO{pair}{bits}")),
            306 or 402 => [Set(count, '!', bits => $"@{aa}DO{Digits(bits, 2)}")],
            504 => "@^".Select(lead => Set(2, '!', bits => $"{lead}{aa}DO{Digits(bits, 2)}")),
            _ => [Set(count, '>', bits => $"#{aa}00{Digits(bits, count <= 8 ? 2 : 4)}")],
        };

        static Output Set(int count, char lead, Func<int, string> spell) => new(count, values =>
            new(spell(values.Select((value, bit) => (int)value << bit).Sum()), lead, lead == '!' ? 2 : 0));
    }

    private static string Digits(int number, int count) => number.ToString($"X{count}", CultureInfo.InvariantCulture);

    private static IEnumerable<T> Each<T>(int count, Func<int, T> make) => Enumerable.Range(0, count).Select(make);
}
