using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Ferrule.Modules.Ssl;

/// <summary>
/// Private keys in OpenSSL's old encrypted PEM (RFC 1421 headers), which OpenSCADA projects hold and .NET does not read.
/// </summary>
internal static partial class LegacyKey
{
    private const int SaltLength = 8;

    /// <summary>The text with any such key replaced by the plain one.</summary>
    public static string Decrypt(string pem, string password) => Encrypted().Replace(pem, key =>
    {
        var vector = Convert.FromHexString(key.Groups["vector"].ValueSpan);
        using var cipher = Cipher(key.Groups["cipher"].Value);
        cipher.Key = DeriveKey(Encoding.UTF8.GetBytes(password), vector[..SaltLength], cipher.KeySize / 8);
        return PemEncoding.WriteString(
            key.Groups["label"].ValueSpan, cipher.DecryptCbc(Convert.FromBase64String(key.Groups["body"].Value), vector));
    });

    [SuppressMessage("Security", "CA5350", Justification = "The format names the cipher, and it is only read.")]
    private static SymmetricAlgorithm Cipher(string name)
    {
        SymmetricAlgorithm cipher = name == "DES-EDE3" ? TripleDES.Create() : Aes.Create();
        cipher.KeySize = name == "DES-EDE3" ? 192 : int.Parse(name["AES-".Length..], CultureInfo.InvariantCulture);
        return cipher;
    }

    [SuppressMessage("Security", "CA5351", Justification = "The format derives its key with MD5, and it is only read.")]
    private static byte[] DeriveKey(byte[] password, byte[] salt, int length)
    {
        var first = MD5.HashData([.. password, .. salt]);
        byte[] both = [.. first, .. MD5.HashData([.. first, .. password, .. salt])];
        return both[..length];
    }

    [GeneratedRegex(@"-----BEGIN (?<label>[A-Z]+ PRIVATE KEY)-----\s+Proc-Type: 4,ENCRYPTED\s+"
        + @"DEK-Info: (?<cipher>DES-EDE3|AES-128|AES-192|AES-256)-CBC,(?<vector>[0-9A-Fa-f]{16,32})"
        + "(?<body>[^-]+)-----END [A-Z ]+-----")]
    private static partial Regex Encrypted();
}
