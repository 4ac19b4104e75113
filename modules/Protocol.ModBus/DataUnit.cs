using System.Buffers.Binary;

namespace Ferrule.Modules.ModBus;

/// <summary>A data node at work: its procedure, and the registers that masters read and write between its runs.</summary>
internal sealed class DataUnit(ServerNode node, StoredProgram program) : Calculation(node, program.InForce, _ => null)
{
    private const int HeadLength = 5;
    private const int MaxWriteBits = 1968;
    private const int CoilOn = 0xFF00;

    private readonly Lock gate = new();
    private RegisterMap? bound;

    /// <summary>Null until the first run has ended, as the registers would show values that nothing has computed.</summary>
    private RegisterMap? map;

    /// <summary>Why the latest write of a master to a link failed, if it did.</summary>
    public string? WriteTrouble { get; private set; }

    protected override Procedure Latest => program.InForce;

    public void Calculate(double frequency, CancellationToken cancellation)
    {
        Run(frequency, cancellation);
        lock (gate)
        {
            map = bound;
            map?.Values.ForEach(value => value.Refresh(this));
        }
    }

    public async ValueTask<int> AnswerAsync(ReadOnlyMemory<byte> request, Memory<byte> reply)
    {
        var function = request.Span[0];
        List<RegisterWrite> writes = [];
        var refusal = Answer(request.Span, reply.Span, writes, out var length);
        try
        {
            // The master hears of success only when the node's own values are on disk, and every attribute has taken its value.
            if (writes.Count > 0)
            {
                await CarryOutAsync(writes);
                WriteTrouble = null;
            }
        }
        catch (Exception error) when (error is FerruleException or IOException)
        {
            WriteTrouble = $"A master's write failed. {error.Message}";
            refusal = Refusal.DeviceFailure;
        }

        return refusal == 0 ? length : Refusal.Write(function, refusal, reply.Span);
    }

    protected override (PortLink? Link, LinkFlow Flow) Connect(Port port) =>
        ServerNode.IsLink(port) ? (node.LinkOf(port), LinkFlow.In | LinkFlow.Out) : default;

    protected override void OnBound() => bound = new RegisterMap(Procedure.Ports, node.LinkOf);

    private static int Word(ReadOnlySpan<byte> data, int offset) => BinaryPrimitives.ReadUInt16BigEndian(data[offset..]);

    /// <summary>The space that a request is about and how many addresses it names; 0 of them if it is malformed.</summary>
    private static (Space Space, int Count)? Understand(ReadOnlySpan<byte> request)
    {
        var function = request[0];
        var number = request.Length >= HeadLength ? Word(request, 3) : 0;
        var space = function is Pdu.WriteCoil or Pdu.WriteCoils
            ? Space.Coil
            : function > Pdu.WriteCoil ? Space.HoldingRegister : (Space)function;
        var isBare = request.Length == HeadLength;
        var dataLength = Pdu.DataLength(space, number);
        var hasData = request.Length == HeadLength + 1 + dataLength && request[HeadLength] == dataLength;
        return function switch
        {
            >= 1 and <= 4 =>
                (space, isBare && number <= (space.HoldsBits() ? Pdu.MaxReadBits : Pdu.MaxReadRegisters) ? number : 0),
            Pdu.WriteCoil => (space, isBare && number is 0 or CoilOn ? 1 : 0),
            Pdu.WriteRegister => (space, isBare ? 1 : 0),
            Pdu.WriteCoils => (space, hasData && number <= MaxWriteBits ? number : 0),
            Pdu.WriteRegisters => (space, hasData && number <= Pdu.MaxWriteRegisters ? number : 0),
            _ => null,
        };
    }

    private static byte Read(Space space, (MappedValue Value, int Word)[] places, Span<byte> data)
    {
        data.Clear();
        var encoded = new Dictionary<MappedValue, ushort[]?>();
        foreach (var (offset, (value, word)) in places.Index())
        {
            // Each value is read once, so that its registers belong together.
            if ((encoded.GetValueOrDefault(value) ?? (encoded[value] = value.Encode())) is not { } registers)
            {
                return Refusal.DeviceFailure;
            }

            if (space.HoldsBits())
            {
                data[offset / 8] |= (byte)(registers[word] << (offset % 8));
            }
            else
            {
                BinaryPrimitives.WriteUInt16BigEndian(data[(2 * offset)..], registers[word]);
            }
        }

        return 0;
    }

    private static int WrittenAt(ReadOnlySpan<byte> request, int offset) => request[0] switch
    {
        Pdu.WriteCoil => Word(request, 3) == CoilOn ? 1 : 0,
        Pdu.WriteRegister => Word(request, 3),
        Pdu.WriteCoils => (request[HeadLength + 1 + (offset / 8)] >> (offset % 8)) & 1,
        _ => Word(request, HeadLength + 1 + (2 * offset)),
    };

    private byte Answer(ReadOnlySpan<byte> request, Span<byte> reply, List<RegisterWrite> writes, out int length)
    {
        length = 0;
        if (Understand(request) is not var (space, count))
        {
            return Refusal.IllegalFunction;
        }

        if (count == 0)
        {
            return Refusal.IllegalValue;
        }

        lock (gate)
        {
            var isRead = request[0] < Pdu.WriteCoil;
            var places = map?.Find(space, Word(request, 1), count);
            if (places is null || (!isRead && !Array.TrueForAll(places, place => place.Value.Point.IsWritable)))
            {
                return map is null ? Refusal.Busy : Pdu.IllegalAddress;
            }

            length = isRead ? 2 + Pdu.DataLength(space, count) : HeadLength;
            request[..HeadLength].CopyTo(reply);
            reply[1] = isRead ? (byte)(length - 2) : reply[1];
            return isRead ? Read(space, places, reply[2..length]) : Write(request, places, writes);
        }
    }

    private byte Write(ReadOnlySpan<byte> request, (MappedValue Value, int Word)[] places, List<RegisterWrite> writes)
    {
        var changed = new OrderedDictionary<MappedValue, ushort[]>();
        foreach (var (offset, (value, word)) in places.Index())
        {
            (changed.GetValueOrDefault(value) ?? (changed[value] = value.RegistersToChange()))[word] =
                (ushort)WrittenAt(request, offset);
        }

        // All are checked first, so that a refused request changes nothing.
        var now = node.Station.Clock.Now();
        var samples =
            changed.Select(each => new Sample(now, each.Key.Point.Decode(each.Value)).ConvertTo(each.Key.Port.Type)).ToList();
        if (samples.Exists(sample => !sample.HasValue))
        {
            return Refusal.IllegalValue;
        }

        if (changed.Keys.Any(value => value.Link is null && ServerNode.IsLink(value.Port)))
        {
            return Refusal.DeviceFailure;
        }

        writes.AddRange(changed.Zip(samples, (each, sample) => new RegisterWrite(each.Key, each.Value, sample)));
        return 0;
    }

    private async ValueTask CarryOutAsync(List<RegisterWrite> writes)
    {
        var own = writes.FindAll(write => write.Value.Link is null);
        await WriteAsync(own.Select(write => KeyValuePair.Create(write.Value.Port.Id, ScriptValue.FromSample(write.Sample))));
        lock (gate)
        {
            writes.ForEach(write => write.Value.Remember(write.Registers));
            own.ForEach(write => write.Value.Refresh(this));
        }

        foreach (var write in writes.Except(own))
        {
            await WriteThroughAsync(write.Value.Link!, write.Sample, CancellationToken.None);
        }
    }

    private sealed record RegisterWrite(MappedValue Value, ushort[] Registers, Sample Sample);
}
