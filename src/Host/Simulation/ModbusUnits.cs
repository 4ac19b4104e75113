using System.Buffers.Binary;
using Ferrule.Modules.ModBus;

namespace Ferrule.Host.Simulation;

/// <summary>ModBus units that keep what is written to them.</summary>
internal sealed class ModbusUnits : IDevices
{
    public const string Description =
        "Units 1 to 10 have 1,000 of each kind of address. A holding register starts as its address, "
        + "input register 0 swings, the other inputs repeat the holding registers, and the discrete inputs the coils.";

    private const int Units = 10;
    private const int Addresses = 1000;
    private const byte IllegalFunction = 1;
    private const byte IllegalValue = 3;

    private readonly ushort[] registers = [.. Enumerable.Range(0, Units * Addresses).Select(each => (ushort)(each % Addresses))];
    private readonly bool[] coils = new bool[Units * Addresses];

    // TCP has no checksum, so there it is the transaction id.
    public Index CheckedByte(ReadOnlySpan<byte> reply) => reply switch
    {
        [_, _, 0, 0, 0, var length, ..] when length == reply.Length - 6 => 0,
        [(byte)':', .., (byte)'\r', (byte)'\n'] => ^2,
        _ => ^1,
    };

    public async Task ServeAsync(Connection line)
    {
        var request = new byte[Pdu.MaxLength];
        var framing = await ServerFraming.DetectAsync(line);
        while (framing is not null && await framing.ReceiveAsync(line, request) is (var unit, > 0 and var length))
        {
            if (unit is >= 1 and <= Units)
            {
                await framing.SendAsync(line, unit, Answer((unit - 1) * Addresses, request[..length]));
            }
        }
    }

    private static int Word(byte[] request, int at) =>
        request.Length >= at + 2 ? BinaryPrimitives.ReadUInt16BigEndian(request.AsSpan(at)) : -1;

    private byte[] Answer(int origin, byte[] request)
    {
        var (function, address) = (request[0], Word(request, 1));
        var (count, most, length) = function switch
        {
            Pdu.WriteCoil or Pdu.WriteRegister => (1, 1, 5),
            Pdu.WriteCoils => (Word(request, 3), Pdu.MaxReadBits, 6 + Pdu.DataLength(Space.Coil, Word(request, 3))),
            Pdu.WriteRegisters => (Word(request, 3), Pdu.MaxWriteRegisters, 6 + (2 * Word(request, 3))),
            _ => (Word(request, 3), ((Space)function).HoldsBits() ? Pdu.MaxReadBits : Pdu.MaxReadRegisters, 5),
        };
        var refusal = function is not (>= 1 and <= Pdu.WriteRegister or Pdu.WriteCoils or Pdu.WriteRegisters) ? IllegalFunction
            : count < 1 || count > most || request.Length != length ? IllegalValue
            : address + count > Addresses ? Pdu.IllegalAddress
            : (byte)0;
        return refusal != 0 ? [(byte)(function | Pdu.ExceptionFlag), refusal]
            : function <= (byte)Space.InputRegister ? Read((Space)function, origin + address, count)
            : Write(request, origin + address, count);
    }

    private byte[] Read(Space space, int first, int count)
    {
        var data = new byte[Pdu.DataLength(space, count)];
        for (var index = 0; index < count; index++)
        {
            if (space.HoldsBits())
            {
                data[index / 8] |= (byte)((coils[first + index] ? 1 : 0) << (index % 8));
                continue;
            }

            var swings = space == Space.InputRegister && (first + index) % Addresses == 0;
            var value = swings ? (ushort)(500 + (400 * Math.Sin(Environment.TickCount64 / 10_000.0))) : registers[first + index];
            BinaryPrimitives.WriteUInt16BigEndian(data.AsSpan(2 * index), value);
        }

        return [(byte)space, (byte)data.Length, .. data];
    }

    private byte[] Write(byte[] request, int first, int count)
    {
        for (var index = 0; index < count; index++)
        {
            if (request[0] is Pdu.WriteRegister or Pdu.WriteRegisters)
            {
                registers[first + index] = (ushort)Word(request, request[0] == Pdu.WriteRegister ? 3 : 6 + (2 * index));
            }
            else
            {
                coils[first + index] =
                    (request[0] == Pdu.WriteCoil ? request[3] : (request[6 + (index / 8)] >> (index % 8)) & 1) != 0;
            }
        }

        return request[..5];
    }
}
