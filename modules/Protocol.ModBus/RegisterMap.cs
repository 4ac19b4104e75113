using System.Text.RegularExpressions;

namespace Ferrule.Modules.ModBus;

/// <summary>One IO of a data node that masters can reach.</summary>
internal sealed class MappedValue(Port port, Point point, PortLink? link)
{
    /// <summary>How long a master may take between the registers of one value that it writes singly, in milliseconds.</summary>
    private const long PieceMemory = 5000;

    private ushort[]? written;
    private long writtenAt;
    private int index;

    public Port Port => port;

    public Point Point => point;

    public PortLink? Link => link;

    /// <summary>The value after the latest run or write. A linked one is read from its link instead.</summary>
    private Sample Held { get; set; }

    public void Refresh(Calculation calculation) => Held = calculation.Show(port.Id, ref index, 0);

    /// <summary>The registers in the order of the point's addresses; null if they cannot hold the value or its absence.</summary>
    public ushort[]? Encode()
    {
        var sample = link?.Read() ?? Held;
        var value = ScriptValue.FromSample(sample).ConvertTo(port.Type);
        try
        {
            return (point.Layout, value.IsNoValue) switch
            {
                (Layout.Float, true) => [0, 0x7FC0],
                (Layout.Double, true) => [0, 0, 0, 0x7FF8],
                (_, true) => null,
                (Layout.Coil, _) => [value.IsTrue ? (ushort)1 : (ushort)0],
                (Layout.Float or Layout.Double, _) => point.Encode(value.AsReal()),
                (Layout.Text, _) => point.Encode(value.ToString()),
                _ => Split(sample.Value.Type == DataType.Real ? Round(sample.Value) : value.AsInteger()),
            };
        }
        catch (FerruleException)
        {
            return null;
        }
    }

    /// <summary>The registers that a write begins from, since it may name only some of them.</summary>
    public ushort[] RegistersToChange() => written is not null && Environment.TickCount64 - writtenAt < PieceMemory
        ? [.. written]
        : (link?.Read() ?? Held).HasValue && Encode() is { } current ? current : new ushort[point.Addresses.Length];

    public void Remember(ushort[] registers)
    {
        written = registers;
        writtenAt = Environment.TickCount64;
    }

    /// <summary>An integer keeps its low bits, which is what counters and masters that read them as signed rely on.</summary>
    private ushort[] Split(long bits) => [.. point.Addresses.Select((_, word) => (ushort)(bits >> (16 * word)))];

    /// <summary>A real IO is a measurement, which must not wrap. It has to fit, as signed or as unsigned.</summary>
    private long Round(Value real)
    {
        if (point.Layout == Layout.UInt64)
        {
            return (long)Numbers.ToUnsigned(real);
        }

        if (port.Type != DataType.Real || point.Layout == Layout.Int64)
        {
            return Numbers.ToInteger(real);
        }

        var count = 1L << (16 * point.Addresses.Length);
        return Numbers.ToInteger(real, -count / 2, count - 1);
    }
}

/// <summary>Which IO lies at each address. An IO's id is its address: <c>R5</c>, <c>R_f10w</c> or <c>R_i8:0x10:w</c>.</summary>
internal sealed partial class RegisterMap
{
    private readonly Dictionary<(Space, int), (MappedValue Value, int Word)> places = [];

    public RegisterMap(IEnumerable<Port> ports, Func<Port, PortLink?> linkOf)
    {
        foreach (var port in ports)
        {
            try
            {
                if (Parse(port.Id) is { } point)
                {
                    Add(new MappedValue(port, point, linkOf(port)));
                }
            }
            catch (FerruleException error)
            {
                Errors.Add($"The IO '{port.Id}' is not served. {error.Message}");
            }
        }
    }

    public List<MappedValue> Values { get; } = [];

    public List<string> Errors { get; } = [];

    /// <summary>What lies at each of some addresses; null if one of them has nothing.</summary>
    public (MappedValue Value, int Word)[]? Find(Space space, int start, int count)
    {
        var found = new (MappedValue, int)[count];
        for (var offset = 0; offset < count; offset++)
        {
            if (!places.TryGetValue((space, start + offset), out found[offset]))
            {
                return null;
            }
        }

        return found;
    }

    [GeneratedRegex(
        @"\A(?<kind>[RC]I?(_\w+)?):(?<address>[^:]*)(:(?<access>.*))?\z"
        + @"|\A(?<kind>[RC]I?(_[a-z])?)(?<address>\d[\dxXa-fA-F,]*)(?<access>[wW]?)\z")]
    private static partial Regex AddressForm();

    private static Point? Parse(string id)
    {
        if (AddressForm().Match(id) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        var kind = parts["kind"].Value;
        var access = parts["access"].Value.ToLowerInvariant();
        var point =
            Point.Parse(kind.EndsWith("_i", StringComparison.Ordinal) ? $"{kind}4" : kind, parts["address"].Value, access);
        return point.Layout != Layout.Bit && !point.SwapsBytes
            ? point
            : throw new FerruleException("A server has no single bits or swapped bytes.");
    }

    private void Add(MappedValue value)
    {
        var point = value.Point;
        foreach (var address in point.Addresses)
        {
            if (places.TryGetValue((point.Space, address), out var taken))
            {
                throw new FerruleException($"Address {address} belongs to '{taken.Value.Port.Id}'.");
            }
        }

        foreach (var (word, address) in point.Addresses.Index())
        {
            places[(point.Space, address)] = (value, word);
        }

        Values.Add(value);
    }
}
