using System.Buffers;

namespace Ferrule.Modules.FSArch;

/// <summary>Scratch space from the shared pool, taken with <c>using</c>.</summary>
internal readonly ref struct Rented<T>(int length)
{
    private readonly T[] array = ArrayPool<T>.Shared.Rent(length);

    public Span<T> Span => array.AsSpan(0, length);

    public void Dispose() => ArrayPool<T>.Shared.Return(array);
}
