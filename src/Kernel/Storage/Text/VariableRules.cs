namespace Ferrule.Kernel;

/// <summary>Where a setting may use which variable. A secret goes only where the station never shows a value.</summary>
internal static class VariableRules
{
    private const string AddressColumn = "ADDR";

    public static bool MayHoldSecret(Setting setting) => setting.Declared.Secret || setting.Declared.SecretPart > 0;

    public static string? FindMistake(SiteVariables variables, Setting setting, string written)
    {
        if (variables.UsedIn(written).FirstOrDefault(variable => variable.Value is null) is { } missing)
        {
            return $"The variable {missing.Name} has no value.";
        }

        // Elsewhere such a name may be a program's own, or part of a password.
        var shown = setting.Declared.Secret ? "" : SecretParts.Hide(setting, written);
        if (setting.Column == AddressColumn && variables.UndeclaredIn(shown).FirstOrDefault() is { } unknown)
        {
            return $"There is no variable {unknown}. Declare it with <var id=\"{unknown}\"/>.";
        }

        if (variables.UsedIn(written).FirstOrDefault(variable => variable.IsSecret) is not { } secret || setting.Declared.Secret)
        {
            return null;
        }

        if (!Visible(setting, variables.Expand(written, false)).SequenceEqual(Visible(setting, variables.Expand(written, true))))
        {
            return $"The secret {secret.Name} would be shown here. A secret can stand only for a password or a key, "
                + "which in an address cannot have a semicolon.";
        }

        return null;
    }

    private static IEnumerable<string> Visible(Setting setting, string text) =>
        text.Split(';').Where((_, index) => index + 1 != setting.Declared.SecretPart);
}
