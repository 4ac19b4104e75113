namespace Ferrule.Kernel;

/// <summary>Keeps the password inside a setting such as <c>host;user;password</c> out of sight.</summary>
internal static class SecretParts
{
    public const string Mask = "******";

    public static string Hide(Setting setting, string text) => Replace(setting, text, part => part.Length > 0 ? Mask : "");

    /// <summary>Puts the stored password where a new text has the mask.</summary>
    public static string Restore(Setting setting, string text, string stored) => Replace(setting, text, part =>
        part.Trim() == Mask ? stored.Split(';').ElementAtOrDefault(setting.Declared.SecretPart - 1) ?? "" : part);

    private static string Replace(Setting setting, string text, Func<string, string> change)
    {
        var place = setting.Declared.SecretPart - 1;
        if (place < 0 || text.Split(';') is var parts && place >= parts.Length)
        {
            return text;
        }

        parts[place] = change(parts[place]);
        return string.Join(';', parts);
    }
}
