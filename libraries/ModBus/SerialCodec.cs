using System.Buffers;
using System.Buffers.Binary;

namespace Ferrule.Modules.ModBus;

/// <summary>How RTU or ASCII puts a body, which is a unit and a PDU, into a frame.</summary>
internal abstract class SerialCodec
{
    public const int MaxBody = 1 + Pdu.MaxLength;
    public const int MaxFrame = (2 * MaxBody) + 5;

    /// <summary>The length of a frame whose bytes do not say where it ends.</summary>
    public const int Unknown = 0;

    public static SerialCodec Rtu { get; } = new RtuCodec();

    public static SerialCodec Ascii { get; } = new AsciiCodec();

    public abstract string Name { get; }

    /// <summary>The silence that has to precede a frame.</summary>
    public abstract TimeSpan Gap(TimeSpan characterTime);

    /// <summary>Writes a frame and returns its length.</summary>
    public abstract int Wrap(Span<byte> frame, byte unit, ReadOnlySpan<byte> pdu);

    /// <summary>Copies a frame's body and returns its length, or 0 if the frame is damaged.</summary>
    public abstract int Unwrap(ReadOnlySpan<byte> frame, Span<byte> body);

    /// <summary>The length of the request that the bytes begin. It is more than they hold until that is whole.</summary>
    public abstract int RequestLength(ReadOnlySpan<byte> received);

    /// <summary>The same for a reply.</summary>
    public abstract int ReplyLength(ReadOnlySpan<byte> received);

    /// <summary>The codec of the frame that the bytes begin. RTU's unit 58 is a colon too, but no function is a digit.</summary>
    public static SerialCodec Of(ReadOnlySpan<byte> received) =>
        received is [(byte)':', var next, ..] && char.IsAsciiHexDigit((char)next) ? Ascii : Rtu;

    private sealed class RtuCodec : SerialCodec
    {
        private const int CrcLength = 2;
        private static readonly TimeSpan LeastGap = TimeSpan.FromMicroseconds(1750);

        public override string Name => "RTU";

        public override TimeSpan Gap(TimeSpan characterTime) => characterTime * 3.5 > LeastGap ? characterTime * 3.5 : LeastGap;

        public override int Wrap(Span<byte> frame, byte unit, ReadOnlySpan<byte> pdu)
        {
            frame[0] = unit;
            pdu.CopyTo(frame[1..]);
            BinaryPrimitives.WriteUInt16LittleEndian(frame[(1 + pdu.Length)..], Crc(frame[..(1 + pdu.Length)]));
            return 1 + pdu.Length + CrcLength;
        }

        public override int Unwrap(ReadOnlySpan<byte> frame, Span<byte> body) =>
            frame.Length - CrcLength is >= 2 and <= MaxBody and var length && Crc(frame) == 0 && frame[..length].TryCopyTo(body)
                ? length
                : 0;

        public override int RequestLength(ReadOnlySpan<byte> received) => received switch
        {
            [] or [_] => 4,
            [_, >= 1 and <= Pdu.WriteRegister, ..] => 8,
            [_, Pdu.WriteCoils or Pdu.WriteRegisters, ..] => Counted(received, countAt: 6),
            _ => Unknown,
        };

        public override int ReplyLength(ReadOnlySpan<byte> received) => received switch
        {
            [] or [_] => 4,
            [_, > Pdu.ExceptionFlag, ..] => 5,
            [_, >= 1 and <= (byte)Space.InputRegister, ..] => Counted(received, countAt: 2),
            [_, Pdu.WriteCoil or Pdu.WriteRegister or Pdu.WriteCoils or Pdu.WriteRegisters, ..] => 8,
            _ => Unknown,
        };

        private static int Counted(ReadOnlySpan<byte> received, int countAt)
        {
            var body = countAt + 1 + (received.Length > countAt ? received[countAt] : 0);
            return body <= MaxBody ? body + CrcLength : Unknown;
        }

        /// <summary>It is 0 over a frame together with its own CRC.</summary>
        private static ushort Crc(ReadOnlySpan<byte> bytes)
        {
            var crc = 0xFFFF;
            foreach (var next in bytes)
            {
                crc ^= next;
                for (var bit = 0; bit < 8; bit++)
                {
                    crc = (crc >> 1) ^ ((crc & 1) * 0xA001);
                }
            }

            return (ushort)crc;
        }
    }

    private sealed class AsciiCodec : SerialCodec
    {
        public override string Name => "ASCII";

        public override TimeSpan Gap(TimeSpan characterTime) => TimeSpan.Zero;

        public override int Wrap(Span<byte> frame, byte unit, ReadOnlySpan<byte> pdu)
        {
            Span<byte> bytes = stackalloc byte[pdu.Length + 2];
            bytes[0] = unit;
            pdu.CopyTo(bytes[1..]);
            bytes[^1] = (byte)-Sum(bytes[..^1]);
            frame[0] = (byte)':';
            Convert.TryToHexString(bytes, frame[1..], out var digits);
            "\r\n"u8.CopyTo(frame[(1 + digits)..]);
            return digits + 3;
        }

        public override int Unwrap(ReadOnlySpan<byte> frame, Span<byte> body)
        {
            // A colon begins a frame anew, whatever came before it.
            var colon = frame.LastIndexOf((byte)':');
            Span<byte> bytes = stackalloc byte[MaxBody + 1];
            return colon >= 0 && frame.EndsWith("\r\n"u8)
                && Convert.FromHexString(frame[(colon + 1)..^2], bytes, out _, out var count) == OperationStatus.Done
                && count >= 3 && Sum(bytes[..count]) == 0 && bytes[..(count - 1)].TryCopyTo(body)
                ? count - 1
                : 0;
        }

        public override int RequestLength(ReadOnlySpan<byte> received) =>
            received.IndexOf((byte)'\n') is >= 0 and var end ? end + 1
            : received.Length < MaxFrame ? received.Length + 1
            : Unknown;

        public override int ReplyLength(ReadOnlySpan<byte> received) => RequestLength(received);

        private static byte Sum(ReadOnlySpan<byte> bytes)
        {
            byte sum = 0;
            foreach (var next in bytes)
            {
                sum += next;
            }

            return sum;
        }
    }
}
