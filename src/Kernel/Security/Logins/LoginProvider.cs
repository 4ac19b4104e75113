using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Ferrule.Kernel;

/// <summary>What a directory or an identity provider says of a user.</summary>
/// <param name="Subject">What tells her from an earlier or later user of the same name.</param>
/// <param name="Name">Her name there.</param>
/// <param name="FullName">Her full name; it may be empty.</param>
/// <param name="Groups">All her groups there, with those that she is in through others.</param>
public sealed record OutsideIdentity(string Subject, string Name, string FullName, IReadOnlyList<string> Groups);

/// <summary>
/// A way to log in for users who are not in the project. A module has one as a child node for each configured server, derived
/// from <see cref="PasswordLoginProvider"/> or <see cref="BrowserLoginProvider"/>. Its users are called <c>name@id</c>, and are
/// its state. Disabling it ends their logins, so make its settings <see cref="SettingAttribute.Live"/>.
/// </summary>
public abstract class LoginProvider : NamedNode, IStateOwner
{
    private GroupMap map = new("", name => name);
    private X509Certificate2Collection trusted = [];
    private volatile string? failure;

    /// <summary>Makes one that has no users yet.</summary>
    protected LoginProvider() => Users = new OutsideUsers(this);

    /// <inheritdoc/>
    public sealed override string Group => Station.Security.Group;

    /// <inheritdoc/>
    public override string Status => IsEnabled && failure is { } why ? $"Failing: {why}" : base.Status;

    internal OutsideUsers Users { get; }

    internal GroupMap Map => map;

    /// <summary>Whether the latest request to the server failed.</summary>
    internal bool IsDown => failure is not null;

    /// <inheritdoc/>
    protected internal override bool EnablesAtStart => WantsEnabling;

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting("GROUP_MAP", "Groups", Multiline = true, Live = true, Private = true,
        Help = "One ours=theirs a line. A user who gets no group of ours cannot log in.")]
    private string MappedGroups
    {
        get => map.Text;
        set => map = new GroupMap(value, GroupKey);
    }

    [Setting("TRUSTED", "Trusted certificates", Multiline = true, Live = true,
        Help = "The authorities of the server's certificate, in PEM. Empty is the system's.")]
    private string TrustedCertificates
    {
        get;
        set
        {
            trusted = ReadCertificates(value);
            field = value;
        }
    } = "";

    string? IStateOwner.DefaultOf(string name) => null;

    void IStateOwner.OnStateChanged(string name) => Users.Reload(name);

    /// <inheritdoc/>
    protected internal override void OnSettingChanged(string column) => Station.Security.Grants.NoteChanged();

    /// <inheritdoc/>
    protected internal override void OnLoad() => Station.Security.Grants.NoteChanged();

    /// <inheritdoc/>
    protected internal override IEnumerable<string> Check()
    {
        if (!map.Ours.Any())
        {
            yield return "GROUP_MAP is empty, so nobody can log in this way.";
        }

        foreach (var group in map.Ours.Where(each => Station.Security.Groups.Find(each) is null))
        {
            yield return $"GROUP_MAP: there is no user group '{FieldText.Shorten(group)}'.";
        }
    }

    /// <summary>The form in which the server's names of groups are compared. It must not depend on settings.</summary>
    protected virtual string GroupKey(string name) => name;

    /// <summary>How the server's certificate is to be checked. Nothing is fetched from the network for that.</summary>
    protected X509ChainPolicy NewChainPolicy()
    {
        var listed = trusted;
        var policy = new X509ChainPolicy
        {
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
            TrustMode = listed.Count > 0 ? X509ChainTrustMode.CustomRootTrust : X509ChainTrustMode.System,
        };
        policy.CustomTrustStore.AddRange(listed);
        return policy;
    }

    /// <summary>Asks the server. A refusal passes; any other failure is reported and becomes an IOException.</summary>
    private protected async Task<T> AskAsync<T>(Func<CancellationToken, Task<T>> request)
    {
        const int Seconds = 30;
        using var deadline = new CancellationTokenSource(TimeSpan.FromSeconds(Seconds));
        try
        {
            var answer = await request(deadline.Token).WaitAsync(deadline.Token);
            NoteFailure(null);
            return answer;
        }
        catch (Exception error) when (error is not AccessDeniedException)
        {
            NoteFailure(deadline.IsCancellationRequested ? $"No answer in {Seconds} s." : error.Message);
            throw new IOException($"{Title} does not answer.", error);
        }
    }

    private protected sealed override void OnEnabling()
    {
        if (Id.Contains('@') || Station.Security.Providers.Any(other => other.Id == Id))
        {
            throw new FerruleException("Its id ends its users' names, so it holds no @ and no other way to log in may have it.");
        }
    }

    private protected sealed override void OnEnabled() => Station.Security.SetInUse(this, true);

    private protected sealed override void OnDisabled() => Station.Security.SetInUse(this, false);

    private static X509Certificate2Collection ReadCertificates(string pem)
    {
        X509Certificate2Collection found = [];
        try
        {
            found.ImportFromPem(pem);
        }
        catch (CryptographicException)
        {
            found.Clear();
        }

        var isSound = found.Count > 0 && !pem.Contains("PRIVATE KEY", StringComparison.Ordinal);
        if (!isSound && !string.IsNullOrWhiteSpace(pem))
        {
            throw new FerruleException("Trusted certificates are given in PEM, and without keys.");
        }

        return found;
    }

    private void NoteFailure(string? why)
    {
        if (Interlocked.Exchange(ref failure, why) != why)
        {
            Log(why is null ? Severity.Notice : Severity.Warning, why ?? "The server answers again.");
        }
    }
}
