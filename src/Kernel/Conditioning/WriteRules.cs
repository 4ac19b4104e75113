namespace Ferrule.Kernel;

/// <summary>What a tag's catalogue entry asks of those who write to it.</summary>
internal sealed record WriteRules
{
    public const string EnforceRange = "EnforceRange";
    public const string RequireConfirmation = "RequireConfirmation";
    public const string RequireReason = "RequireReason";
    public const string RequirePassword = "RequirePassword";
    public const string WriteRole = "WriteRole";

    /// <summary>The catalogue's properties, each with what it means.</summary>
    public static readonly OrderedDictionary<string, string> Properties = new(StringComparer.OrdinalIgnoreCase)
    {
        [EnforceRange] = "1 makes Minimum and Maximum bind everybody: engineers, programs and logic too.",
        [RequireConfirmation] = "1 has people confirm each write.",
        [RequireReason] = "1 has people give a reason for each write, which the audit keeps.",
        [RequirePassword] = "1 has people give their password again for each write.",
        [WriteRole] =
            "The role that a write takes: operate or supervise. Alarm limits take supervise unless this says otherwise.",
    };

    /// <summary>The range that binds everybody, if one does.</summary>
    public (double? Minimum, double? Maximum)? Range { get; private init; }

    public bool NeedsConfirmation { get; private init; }

    public bool NeedsReason { get; private init; }

    public bool NeedsPassword { get; private init; }

    /// <summary>Null if the entry does not say.</summary>
    public bool? NeedsSupervisor { get; private init; }

    /// <summary>Throws if a text does not fit its property.</summary>
    public static void Check(string name, string text)
    {
        if (name != WriteRole && Flags.Parse(text) is null)
        {
            throw Flags.Refusal(text);
        }

        if (name == WriteRole && text.ToUpperInvariant() is not ("OPERATE" or "SUPERVISE"))
        {
            throw new FerruleException($"'{FieldText.Shorten(text)}' is neither operate nor supervise.");
        }
    }

    /// <summary>A mistyped value counts as the stricter one.</summary>
    public static WriteRules Parse(IReadOnlyDictionary<string, string> texts, double? minimum, double? maximum)
    {
        bool IsSet(string name) => texts.TryGetValue(name, out var text) && Flags.Parse(text) != false;

        return new WriteRules
        {
            Range = IsSet(EnforceRange) ? (minimum, maximum) : null,
            NeedsConfirmation = IsSet(RequireConfirmation),
            NeedsReason = IsSet(RequireReason),
            NeedsPassword = IsSet(RequirePassword),
            NeedsSupervisor = texts.TryGetValue(WriteRole, out var role)
                ? !role.Equals("operate", StringComparison.OrdinalIgnoreCase)
                : null,
        };
    }
}
