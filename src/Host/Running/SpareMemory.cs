using System.Runtime.InteropServices;

namespace Ferrule.Host;

/// <summary>Gives the system back the memory that a running station no longer needs.</summary>
internal static partial class SpareMemory
{
    private static readonly TimeSpan TrimPeriod = TimeSpan.FromSeconds(30);

    /// <summary>Begins when the station has started, and goes on until the result is disposed.</summary>
    public static IDisposable? KeepReturning()
    {
        // Loading leaves garbage of several times the project's size, which a station that hardly allocates would keep for days.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        try
        {
            // The C library keeps what the JIT compiler and SQLite have freed, in a heap for each thread that ran them.
            _ = TrimNativeHeaps(0);
            return new Timer(_ => _ = TrimNativeHeaps(0), null, TrimPeriod, TrimPeriod);
        }
        catch (Exception error) when (error is EntryPointNotFoundException or DllNotFoundException)
        {
            // Only glibc has the function.
            return null;
        }
    }

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    private static partial int TrimNativeHeaps(nuint keptAtTop);
}
