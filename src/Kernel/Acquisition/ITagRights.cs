namespace Ferrule.Kernel;

/// <summary>Decides whether a caller may see a tag, and write a value to it.</summary>
internal interface ITagRights
{
    bool Sees(Caller caller, Tag tag);

    bool MayWrite(Caller caller, Tag tag);

    void DemandRight(Caller caller, Tag tag);

    /// <summary>Checks the range, the confirmation and the reason.</summary>
    void DemandFit(Caller caller, Tag tag, in Sample prepared);

    /// <summary>Checks the password, if the tag asks for it.</summary>
    ValueTask DemandPasswordAsync(Caller caller, Tag tag);
}
