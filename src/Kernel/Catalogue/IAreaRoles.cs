namespace Ferrule.Kernel;

/// <summary>Tells the catalogue what its callers may do with its entries.</summary>
internal interface IAreaRoles
{
    /// <summary>Grows whenever anybody's rights may have changed.</summary>
    long Version { get; }

    UserRights RightsOf(Caller caller);

    bool IsConfined(Caller caller);

    AreaRole RoleFor(Caller caller, TagEntry entry);

    bool Sees(Caller caller, Tag tag);
}
