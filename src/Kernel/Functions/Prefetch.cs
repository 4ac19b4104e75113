using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Ferrule.Kernel;

/// <summary>
/// Asks the processor to fetch an object that is needed soon. A period later little of a controller is still in the cache, and
/// waiting for memory takes longer than a short procedure does. It is only a hint, so the object may move meanwhile.
/// </summary>
internal static class Prefetch
{
    private const int CacheLine = 64;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Of(object? target, int lines = 2)
    {
        for (var line = 0; Sse.IsSupported && line < lines; line++)
        {
            Sse.Prefetch0((byte*)Unsafe.As<object?, nint>(ref target) + (line * CacheLine));
        }
    }
}
