namespace Ferrule.Modules.FSArch.Tests;

internal static class Damage
{
    /// <summary>A file with a bit flipped in each of its bytes, and cut before each of them.</summary>
    public static IEnumerable<byte[]> Of(byte[] whole)
    {
        for (var at = 0; at < whole.Length; at++)
        {
            byte[] flipped = [.. whole];
            flipped[at] ^= (byte)(1 << (at % 8));
            yield return flipped;
            yield return whole[..at];
        }
    }
}
