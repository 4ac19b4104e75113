namespace Ferrule.Kernel;

/// <summary>Says that the history at or below one address belongs to the tags at or below another.</summary>
internal sealed class TagRename(TagRenames renames) : ActiveNode
{
    public static readonly RowSource Rows = new(new StoredTable("Archive_renames", "/sub_Archive"));

    private bool isLeaving;

    [Setting("OLD", "Old address", Live = true, Help = "Of a controller, a parameter or a tag. Or the id of an archive.")]
    public string Old
    {
        get;
        set
        {
            field = AcquisitionSubsystem.Normalise(value).ToString();
            renames.Invalidate();
        }
    } = "";

    [Setting("NEW", "New address", Live = true)]
    public string New
    {
        get;
        set
        {
            field = AcquisitionSubsystem.Normalise(value).ToString();
            renames.Invalidate();
        }
    } = "";

    /// <summary>Its place in the order of renames; 0 if its id is no number.</summary>
    public int Number => int.TryParse(Id, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : 0;

    public bool IsInForce => !isLeaving && Number > 0 && FindMistake(Old, New) is null;

    protected override string? SwitchId => null;

    public static bool IsAtOrBelow(string address, string start) =>
        address.StartsWith(start, StringComparison.Ordinal) && (address.Length == start.Length || address[start.Length] == '.');

    public static string? FindMistake(string old, string renamed)
    {
        if (old.Length == 0 || !renamed.Contains('.'))
        {
            return "Give the old and the new address, such as ModBus.boiler and ModBus.boiler1.";
        }

        return IsAtOrBelow(old, renamed) || IsAtOrBelow(renamed, old) ? "Neither address may be the other, or lie in it." : null;
    }

    protected internal override IEnumerable<string> Check()
    {
        if (Number == 0)
        {
            yield return "ID: a rename has a number from 1, higher than those of earlier renames.";
        }

        if (FindMistake(Old, New) is { } mistake)
        {
            yield return mistake;
        }
    }

    protected internal override void OnLoad() => renames.Invalidate();

    protected internal override void OnSettingChanged(string column) => renames.Apply();

    protected override void OnEnable()
    {
        isLeaving = false;
        RenamedState.MarkFollowed(this);
        renames.Apply();
    }

    internal override void OnRemoved() => renames.Apply();

    // A reload stops what leaves before it changes any archive, so none of those starts on a series that is not its own.
    private protected override void OnDisabling()
    {
        isLeaving = true;
        renames.Invalidate();
    }
}
