namespace Ferrule.Modules.OpcUa;

/// <summary>One way of securing a channel.</summary>
internal sealed record Offer(SecurityPolicy Policy, SecurityMode Mode);

/// <summary>The settings of one server: its security, its certificate and whom it trusts.</summary>
internal sealed class Endpoint : NamedNode
{
    private volatile UaServer? server;

    /// <summary>Null while the endpoint is disabled.</summary>
    public UaServer? Server => server;

    public TrustList Trust { get; } = new();

    public Offer[] Offers => [.. ParseOffers(Policies).Where(offer => !offer.Policy.IsObsolete)];

    [Setting("URL", "Address for clients", Live = true,
        Help = "Such as opc.tcp://plant:4840. It is given only to clients that do not say how they came.")]
    public string Url { get; private set; } = "";

    [Setting("AnonUser", "Anonymous clients act as", Suggestions = nameof(UserChoices),
        Help = "A user of the station. If this is empty, every client has to log in.")]
    public string AnonymousUser { get; private set; } = "";

    [Setting("FreshReads", "Poll for reads of age 0", Live = true,
        Help = "A read whose MaxAge is 0 then waits for a poll of the device. Most clients send 0 whatever they need.")]
    public bool PollsForReads { get; private set; }

    public override string Status => server?.Status ?? base.Status;

    protected override bool EnablesAtStart => WantsEnabling;

    [Setting("EN", "Enable at start", Live = true)]
    private bool WantsEnabling { get; set; }

    [Setting("SecPolicies", "Security", Multiline = true,
        Help = "policy:mode on each line. Policies are Basic256Sha256, Aes128_Sha256_RsaOaep, Aes256_Sha256_RsaPss and None; "
            + "mode 2 signs, and 3 also encrypts.")]
    private string Policies
    {
        get;
        set
        {
            ParseOffers(value);
            field = value;
        }
    } = "Basic256Sha256:3\nBasic256Sha256:2";

    [Setting("ServCert", "Certificate", Field = "/cert/ServCert", Multiline = true, Help = OwnCertificate.Help)]
    private string CertificateText { get; set; } = "";

    [Setting("ServPvKey", "Its private key", Field = "/cert/ServPvKey", Multiline = true, Secret = true)]
    private string KeyText { get; set; } = "";

    [Setting(TrustList.Column, "Trusted certificates", Hidden = true, Live = true)]
    private string Trusted { get => Trust.Text; set => Trust.Text = value; }

    protected override IEnumerable<string> Check() => ParseOffers(Policies).Where(offer => offer.Policy.IsObsolete)
        .Select(offer => $"SecPolicies: the standard has withdrawn {offer.Policy.Name}, so it is not offered.");

    protected override void OnEnable()
    {
        if (Offers.Length == 0)
        {
            throw new FerruleException("No security policy is chosen that can be offered.");
        }

        string[] hosts = Uri.TryCreate(Url, UriKind.Absolute, out var address) ? [address.IdnHost] : [];
        server = new UaServer(this, OwnCertificate.Load(Station, $"server-{Id}", CertificateText, KeyText, hosts));
    }

    protected override void OnDisable() => Interlocked.Exchange(ref server, null)?.Dispose();

    protected override void OnSettingChanged(string column) => server?.DropUntrusted();

    protected override void Describe(Page page)
    {
        base.Describe(page);
        Trust.Describe(page, this, () => server?.Certificate);
        page.Area("/sessions", "Sessions");
        page.Add(new TableField<Session>("/sessions/list", "Sessions", () => server?.Sessions.All ?? []) { Private = true }
            .Column("name", "Name", session => session.Name)
            .Column("user", "User", session => session.Caller?.ToString() ?? "")
            .Column("security", "Security", session =>
                $"{session.Connection.Channel.Policy.Name}, {session.Connection.Channel.Mode}")
            .Column("subscriptions", "Subscriptions", session => session.Publisher.Count));
    }

    private static List<Offer> ParseOffers(string text) =>
    [
        .. text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(line => line.Split(':', StringSplitOptions.TrimEntries))
            .Select(parts => (SecurityPolicy.Find(parts[0]), parts.ElementAtOrDefault(1) ?? "3") switch
            {
                ({ IsNone: true } none, _) => new Offer(none, SecurityMode.None),
                ({ } policy, "2") => new Offer(policy, SecurityMode.Sign),
                ({ } policy, var mode) when mode == "3" || policy.IsObsolete => new Offer(policy, SecurityMode.SignAndEncrypt),
                _ => throw new FerruleException(
                    $"'{PeerText.Printable(string.Join(':', parts))}' is not such as Basic256Sha256:3."),
            })
            .Distinct(),
    ];

    private IEnumerable<Choice> UserChoices() => Station.Security.Users.Select(user => new Choice(user.Id));
}
