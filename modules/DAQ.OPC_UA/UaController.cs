using System.Collections.Concurrent;

namespace Ferrule.Modules.OpcUa;

/// <summary>One server, whose values come by subscription.</summary>
internal sealed class UaController : ListeningController
{
    private const string ArrivalTimes = "2";

    private readonly ConcurrentQueue<SessionTicket> abandoned = [];
    private Certificate? own;
    private volatile ServerLink? link;

    public UaController()
    {
        AddParameterType<ItemGroup>("std", "Group of nodes", "OPC_UA_Prm_");
        RestSeconds = 10;
    }

    public TrustList Trust { get; } = new();

    [Setting("TM_REST_DT", "History to fetch, h", Min = 0, Max = 8784, Live = true,
        Help = "How far back the gaps of archived attributes are filled from the server's history; 0 is not at all.")]
    public double HistoryHours { get; private set; } = 1;

    [Setting("SYNCPER", "Look for missing nodes every, s", Min = 0, Max = 86400, Live = true, Help = "0 is only on connecting.")]
    public int RetrySeconds { get; private set; } = 60;

    public TimeSpan ReplyTimeout => TimeSpan.FromSeconds(TimeoutSeconds);

    public bool UsesSourceTimes => GetSetting("SRC_TIME") != ArrivalTimes;

    /// <summary>How many microseconds the source's clock may be off by.</summary>
    public long AllowedClockError => UnixTime.FromSeconds(((Value)GetSetting("SRC_TOL")!).AsReal());

    protected override string? StatusDetail => link?.Status;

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

    [Setting("KeyLife", "Renew the channel's keys every, s", Min = 1, Max = 86400)]
    private int TokenSeconds { get; set; } = 3600;

    [Setting("Cert", "Certificate", Field = "/cert/Cert", Multiline = true, Help = OwnCertificate.Help)]
    private string CertificateText { get; set; } = "";

    [Setting("PvKey", "Its private key", Field = "/cert/PvKey", Multiline = true, Secret = true)]
    private string KeyText { get; set; } = "";

    [Setting(TrustList.Column, "Trusted certificates", Hidden = true)]
    private string Trusted { get => Trust.Text; set => Trust.Text = value; }

    /// <summary>Does something in the running session or, if there is none, in one of its own.</summary>
    public async Task<T> UseAsync<T>(Func<UaClient, Task<T>> work, CancellationToken cancellation)
    {
        if (link is { } running)
        {
            return await work(running.Client);
        }

        var client = await UaClient.ConnectAsync(Options(), cancellation);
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
        Trust.Describe(page, this, () => own);
    }

    protected override void OnEnable() => own = LoadCertificate();

    protected override void OnStart()
    {
        if (Check().FirstOrDefault() is { } problem)
        {
            throw new FerruleException(problem);
        }
    }

    protected override void OnSettingChanged(string column)
    {
        base.OnSettingChanged(column);

        // A session's secret is for its own server only.
        if (column == "EndPoint")
        {
            abandoned.Clear();
        }
    }

    protected override async Task ListenAsync(LinkSession session)
    {
        var client = await UaClient.ConnectAsync(Options() with { Abandoned = abandoned }, session.Cancellation);
        try
        {
            link = new ServerLink(this, session, client);
            await link.RunAsync();
        }
        finally
        {
            link = null;
            await client.CloseAsync();
        }
    }

    private Certificate LoadCertificate() => OwnCertificate.Load(Station, "client", CertificateText, KeyText);

    private ClientOptions Options() => new(
        Url.Trim(), SecurityPolicy.Find(Policy)!, (SecurityMode)Mode, IsEnabled ? own! : LoadCertificate(), Trust)
    {
        User = User,
        Password = () => Password,
        Timeout = ReplyTimeout,
        TokenMilliseconds = (uint)TokenSeconds * 1000,
        Clock = Station.Clock,
    };
}
