using System.Buffers.Binary;

namespace Ferrule.Modules.ModBus;

/// <summary>Writes values to a unit. Each takes one turn on the line, so no poll sees half of it.</summary>
internal sealed class PointWriter(ModbusClient client, bool writesMultiple)
{
    /// <summary>What was last written to registers, for changing a bit of one that cannot be read.</summary>
    private readonly Dictionary<int, ushort> written = [];
    private readonly byte[] reply = new byte[Pdu.MaxLength];

    public async Task WriteAsync(Point point, Value value, bool isCommand, CancellationToken cancellation)
    {
        var registers = point.Type == DataType.Boolean ? [] : point.Encode(value);
        using var turn = await client.TakeTurnAsync(urgent: true, cancellation);
        try
        {
            if (point.Layout == Layout.Coil)
            {
                await SendAsync(turn, Pdu.Write(point.Addresses[0], value.AsBoolean(), writesMultiple), isCommand, cancellation);
                return;
            }

            if (point.Layout == Layout.Bit)
            {
                registers = [point.WithBit(await ReadFreshAsync(turn, point, cancellation), value.AsBoolean())];
            }

            await WriteRegistersAsync(turn, [.. point.Addresses.Zip(registers).Order()], isCommand, cancellation);
        }
        catch (IOException error)
        {
            throw new FerruleException($"The write was not confirmed. {error.Message}", error);
        }
    }

    private async Task WriteRegistersAsync(
        Turn turn, (ushort Address, ushort Value)[] registers, bool isCommand, CancellationToken cancellation)
    {
        for (int first = 0, next = 1; first < registers.Length; next++)
        {
            if (next < registers.Length && writesMultiple && registers[next].Address == registers[next - 1].Address + 1)
            {
                continue;
            }

            var run = registers[first..next];
            var request = writesMultiple
                ? Pdu.Write(run[0].Address, [.. run.Select(each => each.Value)])
                : Pdu.Write(run[0].Address, run[0].Value);
            try
            {
                await SendAsync(turn, request, isCommand, cancellation);
            }
            catch (Exception error) when (first > 0 && error is IOException or FerruleException)
            {
                throw new FerruleException(
                    $"Only {first} of the value's {registers.Length} registers were written. {error.Message}", error);
            }

            Array.ForEach(run, each => written[each.Address] = each.Value);
            first = next;
        }
    }

    /// <summary>The polled value may be a period old, and writing it back would undo whatever has changed since.</summary>
    private async Task<ushort> ReadFreshAsync(Turn turn, Point point, CancellationToken cancellation)
    {
        var refusal = await ExchangeAsync(turn, Pdu.Read(point.Space, point.Addresses[0], 1), isCommand: false, cancellation);
        if (refusal == 0)
        {
            return BinaryPrimitives.ReadUInt16BigEndian(reply.AsSpan(2));
        }

        return !point.IsPolled && refusal <= Pdu.IllegalAddress
            ? written.GetValueOrDefault(point.Addresses[0])
            : throw new FerruleException($"The register's other bits could not be read. {Pdu.Explain(refusal)}");
    }

    private async Task SendAsync(Turn turn, byte[] request, bool isCommand, CancellationToken cancellation)
    {
        if (await ExchangeAsync(turn, request, isCommand, cancellation) is not 0 and var refusal)
        {
            throw new FerruleException($"The write was refused. {Pdu.Explain(refusal)}");
        }
    }

    private async Task<byte> ExchangeAsync(Turn turn, byte[] request, bool isCommand, CancellationToken cancellation)
    {
        var length = await client.ExchangeAsync(turn, request, reply, cancellation, isCommand);
        return Pdu.Check(request, reply.AsSpan(0, length));
    }
}
