using System.Buffers;
using System.Text;

namespace Ferrule.Modules.SelfSystem;

/// <summary>What the pieces on a shared line add up to: the same bytes as on a socket, always packed.</summary>
internal static class LineMessage
{
    /// <summary>Over an hour at 9,600 baud.</summary>
    public const int MaxLength = 4 << 20;

    private const int Packing = 9;
    private const int PackAbove = 80;

    public static byte[] Of(string head, XElement content)
    {
        var (body, message) = (new ArrayBufferWriter<byte>(), new ArrayBufferWriter<byte>());
        WireXml.Write(content, body);
        SelfSystemWire.WriteFrame(message, head, body.WrittenSpan, Packing, PackAbove);
        return message.WrittenCount <= MaxLength
            ? message.WrittenSpan.ToArray()
            : throw new FerruleException($"A message on a shared line has at most {MaxLength >> 20} MiB when packed.");
    }

    public static string HeadOf(ReadOnlySpan<byte> message) =>
        message.IndexOf((byte)'\n') is >= 0 and <= SelfSystemWire.MaxHeader and var end
            ? Encoding.UTF8.GetString(message[..end])
            : throw new FormatException("The message has no header.");

    public static XElement BodyOf(ReadOnlySpan<byte> message, string size, int limit) =>
        SelfSystemWire.ReadBody(message[(message.IndexOf((byte)'\n') + 1)..], size.StartsWith('-'), limit);
}
