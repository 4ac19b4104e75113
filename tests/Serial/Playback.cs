using Ferrule.Common;

namespace Ferrule.Tests.Serial;

/// <summary>A stream that gives its bytes a few at a time and then ends, so that a fuzz test never waits.</summary>
internal sealed class Playback(ReadOnlyMemory<byte> bytes, bool afterRequest) : DuplexStream
{
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (afterRequest)
        {
            throw new OperationCanceledException();
        }

        var count = Math.Min(bytes.Length, 1 + (bytes.Length % 7));
        bytes[..count].CopyTo(buffer);
        bytes = bytes[count..];
        return new(count);
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        afterRequest = false;
        return default;
    }
}
