using System.Diagnostics;
using System.Text;
using Ferrule.Modules.Adam;

namespace Ferrule.Host.Simulation;

/// <summary>Four ADAM-4000 modules, which also answer from behind a gateway.</summary>
internal sealed class AdamModules(bool hasChecksum) : IDevices
{
    public const string Description =
        "01 is a 4017 whose input 0 swings, and whose input 7 is wired to the output of 02, a 4021. "
        + "03 is a 4050 with its outputs wired to its inputs, and 04 a 4080 that counts 100 a second.";

    private const double MostMilliamperes = 20;
    private static readonly string[] Names = ["4017", "4021", "4050", "4080"];
    private static readonly string[] Ranges = ["08", "30", "40", "50"];

    private readonly long[] clearedAt = [Stopwatch.GetTimestamp(), Stopwatch.GetTimestamp()];
    private double output;
    private int bits;

    public Index CheckedByte(ReadOnlySpan<byte> reply) => ^2;

    public async Task ServeAsync(Connection line)
    {
        while (await line.ReceiveAsync(Timeout.InfiniteTimeSpan))
        {
            while (line.Received.IndexOf(AdamWire.End) is >= 0 and var length)
            {
                var text = Encoding.Latin1.GetString(line.Received[..length]);
                line.Consume(length + 1);
                text = text is ['{', _, _, .. var passedOn] ? passedOn : text;
                if ((hasChecksum ? AdamWire.Unseal(text) : text) is { } request && Answer(request) is { } reply)
                {
                    await line.SendAsync(AdamWire.Frame(AdamWire.Seal(reply, hasChecksum)));
                }
            }

            line.Consume(line.Received.Length > AdamWire.MaxFrame ? line.Received.Length : 0);
        }
    }

    private static int? Hex(string digits) => (int?)AdamNumbers.Hexadecimal(digits, isSigned: false);

    private string? Answer(string request)
    {
        if (request is not [var lead, '0', >= '1' and <= '4' and var digit, .. var command])
        {
            return null;
        }

        var (aa, module) = (request[1..3], digit - '1');
        return (Names[module], lead, command) switch
        {
            (var name, '$', "M") => $"!{aa}{name}",
            (_, '$', "F") => $"!{aa}A1.0",
            (_, '$', "2") => $"!{aa}{Ranges[module]}06{(hasChecksum ? "40" : "00")}",
            ("4017", '#', "") => $">{string.Concat(Enumerable.Range(0, 8).Select(Input))}",
            ("4017", '#', [>= '0' and <= '7' and var input]) => $">{Input(input - '0')}",
            ("4021", '#', _) when AdamNumbers.Decimal(command) is { } wanted => SetOutput(wanted) ? ">" : $"?{aa}",
            ("4021", '$', "6" or "8") => string.Create(CultureInfo.InvariantCulture, $"!{aa}{output:00.000}"),
            ("4050", '$', "6") => $"!{AdamWire.Hex(bits)}{AdamWire.Hex(bits & 0x7F)}00",
            ("4050", '#', ['0', '0', _, _]) when Hex(command[2..]) is { } all => SetBits(0xFF, all),
            ("4050", '#', ['1', >= '0' and <= '7' and var bit, '0', '0' or '1']) =>
                SetBits(1 << (bit - '0'), command[3] == '1' ? 0xFF : 0),
            ("4080", '#', "0" or "1") =>
                $">{(uint)(Stopwatch.GetElapsedTime(clearedAt[command[0] - '0']).TotalSeconds * 100):X8}",
            ("4080", '$', "60" or "61") => Clear(command[1] - '0', aa),
            _ => $"?{aa}",
        };
    }

    private string Input(int number)
    {
        var volts = number switch { 0 => 5 + (4 * Math.Sin(Environment.TickCount64 / 10_000.0)), 7 => output / 2, _ => number };
        return volts.ToString("+00.000", CultureInfo.InvariantCulture);
    }

    /// <summary>As the real one does, it refuses a value out of range and moves all the same.</summary>
    private bool SetOutput(double wanted)
    {
        output = Math.Clamp(wanted, 0, MostMilliamperes);
        return output == wanted;
    }

    private string SetBits(int mask, int values)
    {
        bits = (bits & ~mask) | (values & mask);
        return ">";
    }

    private string Clear(int counter, string aa)
    {
        clearedAt[counter] = Stopwatch.GetTimestamp();
        return $"!{aa}";
    }
}
