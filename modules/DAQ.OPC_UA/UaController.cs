namespace Ferrule.Modules.OpcUa;

/// <summary>One server. Its values come by subscription; a poll only connects, and follows changes of the parameters.</summary>
internal sealed class UaController : Controller
{
    private readonly TrustList trust = new();
    private Certificate? own;
    private volatile ServerLink? link;
    private long? failedAt;

    public UaController() => AddParameterType<ItemGroup>("std", "Group of nodes", "OPC_UA_Prm_");

    /// <summary>Null while there is no connection.</summary>
    public ServerLink? Link => link is { Failure: null } alive ? alive : null;

    [Setting("TM_REST_DT", "History to fetch, h", Min = 0, Max = 8784, Live = true,
        Help = "How far back the gaps of archived attributes are filled from the server's history; 0 is not at all.")]
    public double HistoryHours { get; private set; } = 1;

    public TimeSpan ReplyTimeout => TimeSpan.FromSeconds(TimeoutSeconds);

    // Values are pushed, so a poll would make none of them fresher.
    protected override bool PollsOnDemand => false;

    protected override string? StatusDetail => Link?.Status;

    [Setting("EndPoint", "Server", Help = "Such as opc.tcp://plc:4840.")]
    private string Url { get; set; } = "opc.tcp://localhost:4840";

    [Setting("SecPolicy", "Security policy",
        Choices = "Basic256Sha256;Aes128_Sha256_RsaOaep;Aes256_Sha256_RsaPss;Basic256;Basic128Rsa15;None")]
    private string Policy { get; set; } = "Basic256Sha256";

    [Setting("SecMessMode", "Security mode", Choices = "1=None;2=Sign;3=Sign and encrypt")]
    private int Mode { get; set; } = (int)SecurityMode.SignAndEncrypt;

    [Setting("AuthUser", "User", Help = "Empty is anonymous.")]
    private string User { get; set; } = "";

    [Setting("AuthPass", "Password", Secret = true)]
    private string Password { get; set; } = "";

    [Setting("TM_REQ", "Reply timeout, s", Min = 0.1, Max = 600)]
    private double TimeoutSeconds { get; set; } = 10;

    [Setting("TM_REST", "Pause after losing the link, s", Min = 0, Max = 3600, Live = true)]
    private int RestSeconds { get; set; } = 10;

    [Setting("SYNCPER", "Look for missing nodes every, s", Min = 0, Max = 86400, Live = true, Help = "0 is only on connecting.")]
    private int SyncSeconds { get; set; } = 60;

    [Setting("KeyLife", "Renew the channel's keys every, s", Min = 1, Max = 86400)]
    private int TokenSeconds { get; set; } = 3600;

    [Setting("Cert", "Certificate", Field = "/cert/Cert", Multiline = true, Help = OwnCertificate.Help)]
    private string CertificateText { get; set; } = "";

    [Setting("PvKey", "Its private key", Field = "/cert/PvKey", Multiline = true, Secret = true)]
    private string KeyText { get; set; } = "";

    [Setting(TrustList.Column, "Trusted certificates", Hidden = true)]
    private string Trusted { get => trust.Text; set => trust.Text = value; }

    /// <summary>Does something in the running session or, if there is none, in one of its own.</summary>
    public async Task<T> UseAsync<T>(Func<UaClient, Task<T>> work)
    {
        if (Link is { } running)
        {
            return await work(running.Client);
        }

        var client = await UaClient.ConnectAsync(Options(), default);
        try
        {
            return await work(client);
        }
        finally
        {
            await client.CloseAsync();
        }
    }

    protected override IEnumerable<string> Check()
    {
        ClientChannel.AddressOf(Url);
        return Policy != SecurityPolicy.None.Name && Mode == (int)SecurityMode.None ? [$"{Policy} needs a mode that signs."] : [];
    }

    protected override void Describe(Page page)
    {
        base.Describe(page);
        trust.Describe(page, this, () => own);
    }

    protected override void OnEnable() => own = OwnCertificate.Load(Station, "client", CertificateText, KeyText);

    protected override void OnStart() =>
        failedAt = Check().FirstOrDefault() is { } problem ? throw new FerruleException(problem) : null;

    protected override void OnStop() => Interlocked.Exchange(ref link, null)?.CloseAsync().Wait();

    protected override async ValueTask PollAsync(Tick tick)
    {
        if (link is { Failure: not null } lost)
        {
            link = null;
            await lost.CloseAsync();
        }

        if (link is null && failedAt is { } since && Station.Clock.GetElapsedTime(since).TotalSeconds < RestSeconds)
        {
            return;
        }

        try
        {
            link ??= new ServerLink(this, await UaClient.ConnectAsync(Options(), tick.Cancellation), NoteLoss);
            await link.FollowAsync(SyncSeconds, tick.Cancellation);
            if (link.Failure is null)
            {
                ReportLinkRestored();
            }
        }
        catch (Exception error) when (error is IOException or FerruleException)
        {
            link?.Fail(error);
            NoteLoss(error.Message);
        }
    }

    private void NoteLoss(string reason)
    {
        failedAt = Station.Clock.GetTimestamp();
        ReportLinkLost(reason);
    }

    private ClientOptions Options() => new(
        Url.Trim(), SecurityPolicy.Find(Policy)!, (SecurityMode)Mode, own
            ?? throw new FerruleException("Enable the controller."), trust)
    {
        User = User,
        Password = () => Password,
        Timeout = ReplyTimeout,
        TokenMilliseconds = (uint)TokenSeconds * 1000,
        Clock = Station.Clock,
    };
}
