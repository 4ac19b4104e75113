using System.Net;

namespace Ferrule.Kernel;

/// <summary>One message, whole, as it arrived.</summary>
/// <param name="Data">Its bytes, which may be none. They stay valid, so they can be kept.</param>
/// <param name="Sender">Where it came from, and where a reply goes. An IPv4 sender always has an IPv4 address.</param>
/// <param name="Time">When it arrived, in microseconds since 1970, which may be well before it is read.</param>
public sealed record Datagram(ReadOnlyMemory<byte> Data, IPEndPoint Sender, long Time);
