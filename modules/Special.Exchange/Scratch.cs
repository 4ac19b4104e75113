using Microsoft.Win32.SafeHandles;

namespace Ferrule.Modules.Exchange;

/// <summary>A stream that goes one way and does only what a subclass adds.</summary>
internal abstract class PlainStream : Stream
{
    public override bool CanRead => !CanWrite;

    public override bool CanWrite => false;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => Position, _ => Length };

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Flush()
    {
    }
}

/// <summary>A temporary file of limited size. It is written at its end, read anywhere, and gone even after a crash.</summary>
internal sealed class Scratch : PlainStream
{
    private readonly SafeFileHandle handle;
    private readonly long limit;
    private long length;

    public Scratch(long limit)
    {
        this.limit = limit;
        var path = Path.GetTempFileName();
        handle = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
    }

    public override bool CanWrite => true;

    public override long Length => length;

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (length + buffer.Length > limit)
        {
            throw new IOException(
                $"The transfer needs more than {limit >> 20} MB. Do it in parts, or raise MaxSize of Special/Exchange.");
        }

        RandomAccess.Write(handle, buffer, length);
        length += buffer.Length;
    }

    public Stream Slice(long start, long count, Action<long>? reached = null) => new Part(handle, start, count, reached);

    protected override void Dispose(bool disposing)
    {
        handle.Dispose();
        base.Dispose(disposing);
    }

    private sealed class Part(SafeFileHandle handle, long start, long length, Action<long>? reached) : PlainStream
    {
        public override bool CanSeek => true;

        public override long Length => length;

        public override long Position
        {
            get;
            set => field = value >= 0 ? value : throw new InvalidDataException("It points to before its own start.");
        }

        public override int Read(Span<byte> buffer)
        {
            var read = RandomAccess.Read(
                handle, buffer[..(int)Math.Clamp(length - Position, 0, buffer.Length)], start + Position);
            Position += read;
            reached?.Invoke(start + Position);
            return read;
        }
    }
}

/// <summary>Reads what another stream unpacks, and refuses to go past a size.</summary>
internal sealed class Unpacking(Stream packed, long limit) : PlainStream
{
    private long total;

    public override int Read(Span<byte> buffer)
    {
        var read = packed.Read(buffer);
        return (total += read) <= limit ? read : throw new FerruleException($"The file unpacks to more than {limit >> 20} MB.");
    }

    protected override void Dispose(bool disposing)
    {
        packed.Dispose();
        base.Dispose(disposing);
    }
}
