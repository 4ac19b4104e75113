using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Ferrule.Tests;

/// <summary>What a phone does, written from RFC 6238 and apart from the library that the station uses.</summary>
internal static class AuthenticatorApp
{
    public static string Code(string secret, DateTimeOffset time)
    {
        var bits = string.Concat(secret.Select(letter => $"{"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".IndexOf(letter):b5}"));
        byte[] key = [.. bits.Chunk(8).Select(each => Convert.ToByte(new string(each), 2))];
        var step = new byte[8];
        BinaryPrimitives.WriteInt64BigEndian(step, time.ToUnixTimeSeconds() / 30);
        var hash = CryptographicOperations.HmacData(HashAlgorithmName.SHA1, key, step);
        var number = BinaryPrimitives.ReadInt32BigEndian(hash.AsSpan(hash[^1] & 0xF)) & int.MaxValue;
        return $"{number % 1_000_000:d6}";
    }
}
