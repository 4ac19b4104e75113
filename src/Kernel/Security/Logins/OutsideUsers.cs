using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text.Json;

namespace Ferrule.Kernel;

/// <summary>What is stored of an outside user. Her logins last as long as <c>Stamp</c> stays.</summary>
internal sealed record OutsideRecord(string Subject, string LoginName, string FullName, string[] Groups, string Stamp);

/// <summary>Someone who has logged in through a provider.</summary>
internal sealed class OutsideUser(LoginProvider provider, string ownName, OutsideRecord record)
{
    public LoginProvider Provider => provider;

    /// <summary>Her name at the provider.</summary>
    public string OwnName => ownName;

    public string Name { get; } = $"{ownName}@{provider.Id}";

    public OutsideRecord Record { get; set; } = record;

    /// <summary>The digest of the password that the directory last accepted. It is never stored.</summary>
    public byte[]? Verified { get; set; }

    public DateTimeOffset VerifiedAt { get; set; }

    public DateTimeOffset LookedUpAt { get; set; }

    public bool IsIn(string group) => provider.Map.Gives(group, Record.Groups);

    public Login NewLogin(string origin)
    {
        var stamp = Record.Stamp;
        return new Login(new Caller(Name, origin), () => IsStillIn(stamp), () => stamp);
    }

    private bool IsStillIn(string stamp)
    {
        if (provider.Station.Security.Accounts.FindOutside(Name) != this || Record.Stamp != stamp)
        {
            return false;
        }

        (provider as PasswordLoginProvider)?.LookUpIfDue(this);
        return provider.Users.GetsAGroup(Record.Groups);
    }
}

/// <summary>The users of one provider, by their names there. They are its state, and never part of the project.</summary>
internal sealed class OutsideUsers(LoginProvider provider)
{
    private const string Prefix = "user:";
    private const int MaxNameLength = 100;

    private readonly ConcurrentDictionary<string, OutsideUser> known = [];
    private readonly Lock gate = new();

    public IEnumerable<OutsideUser> All => Store.ReadAll(provider).Keys
        .Where(key => key.StartsWith(Prefix, StringComparison.Ordinal))
        .Select(key => Find(key[Prefix.Length..]))
        .OfType<OutsideUser>();

    /// <summary>Those who have been asked for since the start.</summary>
    public IEnumerable<OutsideUser> Active => known.Select(each => each.Value);

    private SecuritySubsystem Security => provider.Station.Security;

    private IPasswordStore Store => provider.Station.Passwords;

    public OutsideUser? Find(string name)
    {
        if (known.TryGetValue(name, out var user))
        {
            return user;
        }

        lock (gate)
        {
            return Read(name) is { } record ? known.GetOrAdd(name, new OutsideUser(provider, name, record)) : null;
        }
    }

    public bool GetsAGroup(string[] picked) =>
        provider.Map.Ours.Any(ours => provider.Map.Gives(ours, picked) && Security.Groups.Find(ours) is not null);

    /// <summary>Records what the provider says of someone who has proved who she is, or refuses her.</summary>
    public async Task<OutsideUser> AdmitAsync(OutsideIdentity identity, string loginName, string origin)
    {
        var name = identity.Name;

        // The audit and lists of members end a name at these.
        if (name.Length is 0 or > MaxNameLength || name.Any(c => char.IsControl(c) || c is '(' or ')' or ';'))
        {
            throw Refuse("an unknown user", origin, $"A name has 1 to {MaxNameLength} characters, without ( ) or ;.");
        }

        var ourName = $"{name}@{provider.Id}";
        if (Security.Users.Any(user => user.Id.Equals(ourName, StringComparison.OrdinalIgnoreCase)))
        {
            throw Refuse("an unknown user", origin, $"The name '{ourName}' belongs to a local user.");
        }

        // In a directory a name is unique. At an identity provider, users can often choose theirs.
        if (provider is BrowserLoginProvider && Find(name) is { } namesake && namesake.Record.Subject != identity.Subject)
        {
            throw Refuse("an unknown user", origin, $"The name '{ourName}' belongs to another account of {provider.Title}.");
        }

        var admitted = await UpdateAsync(identity, loginName);
        return admitted ?? throw Refuse(ourName, origin, $"User '{ourName}' is in no group that may use this station.");
    }

    /// <summary>Stores a user, or removes her and returns null if she gets no group of ours.</summary>
    public async Task<OutsideUser?> UpdateAsync(OutsideIdentity identity, string loginName)
    {
        var groups = provider.Map.Pick(identity.Groups);
        if (!GetsAGroup(groups))
        {
            await RemoveAsync(identity.Name);
            return null;
        }

        Task storing;
        lock (gate)
        {
            var before = Read(identity.Name);
            var stamp = before?.Subject == identity.Subject ? before.Stamp : RandomNumberGenerator.GetHexString(32);
            var record = new OutsideRecord(identity.Subject, loginName, FieldText.Shorten(identity.FullName), groups, stamp);
            storing = Write(identity.Name, JsonSerializer.Serialize(record));
        }

        await storing;
        return Find(identity.Name);
    }

    public Task RemoveAsync(string name)
    {
        lock (gate)
        {
            return Write(name, null);
        }
    }

    /// <summary>Takes a value of the state that has changed.</summary>
    public void Reload(string key)
    {
        if (!key.StartsWith(Prefix, StringComparison.Ordinal))
        {
            return;
        }

        var name = key[Prefix.Length..];
        lock (gate)
        {
            var record = Read(name);
            if (known.TryGetValue(name, out var user) && record?.Stamp == user.Record.Stamp)
            {
                user.Record = record;
            }
            else
            {
                known.TryRemove(name, out _);
            }
        }

        Security.Grants.NoteChanged();
    }

    private Task Write(string name, string? text)
    {
        if (Store.Read(provider, Prefix + name) == text)
        {
            return Task.CompletedTask;
        }

        var storing = Store.KeepAsync(provider, Prefix + name, text);
        Reload(Prefix + name);
        return storing;
    }

    private OutsideRecord? Read(string name) =>
        Store.Read(provider, Prefix + name) is { } text ? JsonSerializer.Deserialize<OutsideRecord>(text) : null;

    private AccessDeniedException Refuse(string user, string origin, string why)
    {
        provider.Station.Messages.Audit(new Caller(user, origin), Security, $"login failed: {why}");
        return new AccessDeniedException(why);
    }
}
