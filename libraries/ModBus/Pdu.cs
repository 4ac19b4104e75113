using System.Buffers.Binary;

namespace Ferrule.Modules.ModBus;

/// <summary>A device's four address spaces. Each number is the function that reads it.</summary>
internal enum Space : byte
{
    Coil = 1,
    DiscreteInput = 2,
    HoldingRegister = 3,
    InputRegister = 4,
}

/// <summary>The function codes and their data, which are the same in every framing.</summary>
internal static class Pdu
{
    public const int MaxLength = 253;
    public const int MaxReadRegisters = 125;
    public const int MaxWriteRegisters = 123;
    public const int MaxReadBits = 2000;

    public const byte WriteCoil = 5;
    public const byte WriteRegister = 6;
    public const byte WriteCoils = 15;
    public const byte WriteRegisters = 16;
    public const byte ExceptionFlag = 0x80;

    public const byte IllegalAddress = 2;
    public const byte IllegalValue = 3;
    public const byte DeviceFailure = 4;
    public const byte GatewayPathUnavailable = 10;
    public const byte GatewayTargetSilent = 11;

    /// <summary>Not a code of the protocol: the reply does not fit the request.</summary>
    public const byte Mismatch = 13;

    /// <summary>Not a code of the protocol: the reply was damaged on the line.</summary>
    public const byte Damaged = 14;

    private const int HeadLength = 5;

    public static bool HoldsBits(this Space space) => space is Space.Coil or Space.DiscreteInput;

    public static int DataLength(Space space, int count) => space.HoldsBits() ? (count + 7) / 8 : 2 * count;

    public static byte[] Read(Space space, int address, int count) => Head((byte)space, address, count);

    public static byte[] Write(int coil, bool on, bool asMultiple) =>
        asMultiple ? [.. Head(WriteCoils, coil, 1), 1, on ? (byte)1 : (byte)0] : Head(WriteCoil, coil, on ? 0xFF00 : 0);

    public static byte[] Write(int register, ushort value) => Head(WriteRegister, register, value);

    public static byte[] Write(int firstRegister, ushort[] values) =>
    [
        .. Head(WriteRegisters, firstRegister, values.Length),
        (byte)(2 * values.Length),
        .. values.SelectMany(value => new[] { (byte)(value >> 8), (byte)value }),
    ];

    /// <summary>
    /// 0 if the reply is the good one for a read or write request; otherwise the device's exception, or <see cref="Mismatch"/>.
    /// </summary>
    public static byte Check(ReadOnlySpan<byte> request, ReadOnlySpan<byte> reply)
    {
        var function = request[0];
        if (reply is [var flagged, not 0 and var code] && flagged == (function | ExceptionFlag))
        {
            return code;
        }

        if (function > (byte)Space.InputRegister)
        {
            return reply.SequenceEqual(request[..HeadLength]) ? (byte)0 : Mismatch;
        }

        var length = DataLength((Space)function, BinaryPrimitives.ReadUInt16BigEndian(request[3..]));
        return reply.Length == 2 + length && reply[0] == function && reply[1] == length ? (byte)0 : Mismatch;
    }

    public static string Explain(byte exception) => exception switch
    {
        1 => "The device does not support the function.",
        IllegalAddress => "The device has no such address.",
        IllegalValue => "The device refuses the value or the quantity.",
        DeviceFailure => "The device has failed.",
        5 => "The device needs more time.",
        6 => "The device is busy.",
        7 => "The device cannot do it now.",
        GatewayPathUnavailable => "The gateway has no path to the unit.",
        GatewayTargetSilent => "The unit does not answer the gateway.",
        Mismatch => "The reply does not fit the request.",
        Damaged => "The reply was damaged on the line.",
        _ => $"The device answers with exception {exception}.",
    };

    private static byte[] Head(byte function, int address, int word) =>
        [function, (byte)(address >> 8), (byte)address, (byte)(word >> 8), (byte)word];
}
