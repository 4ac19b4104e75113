using System.Collections.Immutable;

namespace Ferrule.Kernel;

/// <summary>A set of users who share rights.</summary>
public sealed class UserGroup : Node, ISavedInParts
{
    private ImmutableArray<string> members = [];

    /// <summary>Whether the group is modified for no other reason than its members.</summary>
    private bool hasOnlyNewMembers;

    internal UserGroup()
    {
    }

    /// <inheritdoc/>
    protected internal override string SettingsArea => "/prm";

    /// <inheritdoc/>
    protected internal override string StateArea => "/prm";

    Node ISavedInParts.Holder => this;

    internal IEnumerable<string> Members => members;

    internal override bool IsBuiltIn => Station.Security.IsBuiltInGroup(Id);

    [Setting("DESCR", "Full name", Translatable = true)]
    private string FullName { get; set; } = "";

    [Setting("LONGDESCR", "Description", Multiline = true, Translatable = true)]
    private string Description { get; set; } = "";

    [Setting("USERS", "Members", Hidden = true)]
    private string StoredMembers
    {
        get => Join(members);
        set
        {
            members = [.. Split(value)];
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
            hasOnlyNewMembers |= !IsModified;
            IsModified = true;
            Station.Actions.NoteParts(this, user);
        }
    }

    /// <summary>Adds or removes a member and stores that at once, without the group's other changes.</summary>
    internal void StoreMember(string user, bool isMember)
    {
        var wasMember = Contains(user);
        SetMember(user, isMember);
        if (!IsNew && IsUnsaved(user))
        {
            Station.Storage.Write(StorageSubsystem.Generic, changes => SaveMembers(new HashSet<string> { user }, changes));
        }
        else if (wasMember != isMember)
        {
            UpdateMark();
        }
    }

    bool ISavedInParts.IsUnsaved(string part) => IsModified && IsUnsaved(part);

    void ISavedInParts.SaveParts(IReadOnlySet<string> parts, StorageChanges changes)
    {
        if (!IsNew)
        {
            SaveMembers(parts, changes);
        }
    }

    void ISavedInParts.RevertParts(IReadOnlySet<string> parts)
    {
        var stored = ReadStoredMembers();
        foreach (var user in parts)
        {
            SetMember(user, stored.Contains(user));
        }

        UpdateMark();
    }

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column) => hasOnlyNewMembers = false;

    /// <inheritdoc/>
    protected internal override void OnCopy(Node source) => hasOnlyNewMembers = false;

    private static IEnumerable<string> Split(string text) =>
        text.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Distinct();

    private static string Join(IEnumerable<string> names) => string.Concat(names.Select(name => $"{name};"));

    private bool IsUnsaved(string user) => Contains(user) != ReadStoredMembers().Contains(user);

    private List<string> ReadStoredMembers()
    {
        var row = Station.Storage.ReadOne(SavedStorage ?? StorageAddress, Kind!.Rows().Table, [Cell.Key("NAME", Id)]);
        return [.. Split(row?["USERS"] ?? "")];
    }

    private void SaveMembers(IReadOnlySet<string> users, StorageChanges changes)
    {
        var wanted = ReadStoredMembers().Where(name => Contains(name) || !users.Contains(name))
            .Union(members.Where(users.Contains));
        changes.Address = SavedStorage ?? StorageAddress;
        changes.Put(Kind!.Rows().Table, Cell.Key("NAME", Id), new Cell("USERS", Join(wanted)));
        changes.AfterCommit(UpdateMark);
    }

    private void UpdateMark()
    {
        var isMoving = StorageAddress != (SavedStorage ?? StorageSubsystem.Generic);
        if (hasOnlyNewMembers && !isMoving && members.ToHashSet().SetEquals(ReadStoredMembers()))
        {
            IsModified = false;
        }
    }

    internal override void OnRemoved() => Station.Security.Grants.NoteChanged();

    private static FerruleException NoSuch(string what, string name) => new($"There is no {what} '{FieldText.Shorten(name)}'.");
}
