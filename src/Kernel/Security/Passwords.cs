using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>The forms in which a password is stored: ours is PBKDF2, and OpenSCADA's are accepted on the way in.</summary>
internal static class Passwords
{
    private const string Scheme = "$pbkdf2-sha256$";
    private const int Iterations = 600_000;
    private const int MaxIterations = 10_000_000;
    private const int HashBytes = 32;

    private static readonly byte[] ProcessKey = RandomNumberGenerator.GetBytes(32);

    /// <summary>A quick fingerprint that means nothing outside this process, for a password that has been verified.</summary>
    public static byte[] Digest(string password) => HMACSHA256.HashData(ProcessKey, Encoding.UTF8.GetBytes(password));

    public static bool SameDigest(byte[] digest, byte[]? known) =>
        known is not null && CryptographicOperations.FixedTimeEquals(digest, known);

    public static string Hash(string password)
    {
        var salt = RandomNumberGenerator.GetBytes(16);
        var hash = Derive(password, salt, Iterations);
        return $"{Scheme}{Iterations}${Convert.ToBase64String(salt)}${Convert.ToBase64String(hash)}";
    }

    /// <summary>Whether stored text is a hash. Any other text is the password itself.</summary>
    public static bool IsHash(string stored, string user) => IsModern(stored) || UnixCrypt.IsHash(stored, user);

    public static bool IsModern(string stored) => stored.StartsWith(Scheme, StringComparison.Ordinal);

    public static bool Verify(string password, string stored)
    {
        if (!IsModern(stored))
        {
            return UnixCrypt.Hash(password, stored) is { } hash && SameDigest(Digest(hash), Digest(stored));
        }

        try
        {
            return stored[Scheme.Length..].Split('$') is [var rounds, var salt, var expected]
                && int.Parse(rounds, CultureInfo.InvariantCulture) is > 0 and <= MaxIterations and var iterations
                && SameDigest(Derive(password, Convert.FromBase64String(salt), iterations), Convert.FromBase64String(expected));
        }
        catch (Exception error) when (error is FormatException or OverflowException)
        {
            return false;
        }
    }

    /// <summary>Takes as long as <see cref="Verify"/> does for one of our hashes, and fails.</summary>
    public static bool VerifyDecoy(string password)
    {
        Derive(password, ProcessKey, Iterations);
        return false;
    }

    private static byte[] Derive(string password, byte[] salt, int iterations) =>
        Rfc2898DeriveBytes.Pbkdf2(Encoding.UTF8.GetBytes(password), salt, iterations, HashAlgorithmName.SHA256, HashBytes);
}
