using System.Runtime.InteropServices;

namespace Ferrule.Kernel;

/// <summary>
/// The hashes of OpenSCADA projects (MD5-crypt and DES crypt), checked by the system's crypt library as they were made.
/// </summary>
internal static partial class UnixCrypt
{
    private const int DesLength = 13;

    // The library's result lives in a static buffer.
    private static readonly Lock Gate = new();

    /// <summary>A DES hash looks like any 13 letters, but OpenSCADA's begin with the first two of the user's name.</summary>
    public static bool IsHash(string stored, string user) =>
        stored.Split('$') is ["", "1" or "5" or "6", _, { Length: >= 22 }]
        || (stored.Length == DesLength
            && user.Length >= 2
            && stored.StartsWith(user[..2], StringComparison.Ordinal)
            && stored.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '/')
            && ".26AEIMQUYcgkosw".Contains(stored[^1]));

    /// <summary>Hashes a password with the method and salt of a stored hash.</summary>
    public static string? Hash(string password, string stored)
    {
        try
        {
            lock (Gate)
            {
                return password.Contains('\0') ? null : Marshal.PtrToStringUTF8(Crypt(password, stored));
            }
        }
        catch (DllNotFoundException)
        {
            throw new AccessDeniedException(
                "This password is an OpenSCADA hash, and libcrypt is not installed. Reset it with `ferrule passwd`.");
        }
    }

    [LibraryImport("libcrypt.so.1", EntryPoint = "crypt", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint Crypt(string password, string salt);
}
