using System.Collections.Immutable;

namespace Ferrule.Kernel;

/// <summary>A set of users who share rights.</summary>
public sealed class UserGroup : Node
{
    private ImmutableArray<string> members = [];

    internal UserGroup()
    {
    }

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/prm";

    /// <inheritdoc/>
    protected internal override string StateArea => "/prm";

    internal override bool IsBuiltIn => Station.Security.IsBuiltInGroup(Id);

    [Setting("DESCR", "Full name", Translatable = true)]
    private string FullName { get; set; } = "";

    [Setting("LONGDESCR", "Description", Multiline = true, Translatable = true)]
    private string Description { get; set; } = "";

    [Setting("USERS", "Members", Hidden = true)]
    private string StoredMembers
    {
        get => string.Concat(members.Select(name => $"{name};"));
        set
        {
            members = [.. value.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Distinct()];
            Station.Security.Grants.NoteChanged();
        }
    }

    /// <summary>Whether a user is a member. An outside user is one if her provider maps a group of hers to this.</summary>
    public bool Contains(string user) => members.Contains(user) || Station.Security.Accounts.FindOutside(user)?.IsIn(Id) == true;

    /// <inheritdoc/>
    protected internal override void Describe(Page page) =>
        page.Add(new ListField("/prm/USERS", "Members", () => members.Select(name => new Choice(name)))
        {
            Add = item => SetMember(Station.Security.Users.Find(item.Id)?.Id ?? throw NoSuch("user", item.Id), true),
            Delete = name => SetMember(Contains(name) ? name : throw NoSuch("member", name), false),
        });

    /// <inheritdoc/>
    protected internal override void OnDelete(StorageChanges changes) => Station.Security.Grants.RevokeAll(Id, changes);

    internal void SetMember(string user, bool isMember)
    {
        if (Contains(user) != isMember)
        {
            members = isMember ? members.Add(user) : members.Remove(user);
            Station.Security.Grants.NoteChanged();
            MarkModified();
        }
    }

    internal override void OnRemoved() => Station.Security.Grants.NoteChanged();

    private static FerruleException NoSuch(string what, string name) => new($"There is no {what} '{FieldText.Shorten(name)}'.");
}
