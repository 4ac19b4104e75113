using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using MQTTnet;
using MQTTnet.Protocol;

namespace Ferrule.Tests.Telemetry;

/// <summary>Debian's broker, with a plain and a TLS port. Its one user may use every topic under <c>plant</c>.</summary>
internal sealed class Mosquitto : TestServer
{
    public const string User = "station";
    public const string Password = "Broker-pass-1";

    /// <param name="settings">Further lines of its configuration, such as <c>max_qos 0</c>.</param>
    public Mosquitto(string settings = "")
    {
        var (certificate, key) = Certificates.Make("localhost");
        Certificate = certificate;
        Prepare(Find("mosquitto_passwd", "mosquitto"), "-b", "-c", Path.Combine(Folder, "passwords"), User, Password);
        Command = [Find("mosquitto", "mosquitto"), "-c", WriteFile("mosquitto.conf", $"""
            password_file {Folder}/passwords
            acl_file {WriteFile("rights", $"user {User}\ntopic readwrite plant/#\n")}
            max_queued_messages 0
            set_tcp_nodelay true
            listener {Port} 127.0.0.1
            {settings}
            listener {TlsPort} 127.0.0.1
            certfile {WriteFile("certificate.pem", certificate)}
            keyfile {WriteFile("key.pem", key)}
            """)];
        Start();
    }

    public int TlsPort { get; } = Sandbox.FreePort();

    public string Certificate { get; }

    protected override string[] Command { get; }

    protected override bool IsReady(string printed) => printed.Contains(" running");
}

internal static class Certificates
{
    /// <summary>A self-signed certificate and its key, in PEM.</summary>
    public static (string Certificate, string Key) Make(string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var made = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(90));
        return (made.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }
}

/// <summary>Another client of the broker.</summary>
internal sealed class Device : IDisposable
{
    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly ConcurrentQueue<(string Topic, string Text)> heard = new();
    private readonly MqttQualityOfServiceLevel level;

    public Device(Mosquitto broker, string? listensTo = null)
    {
        client.ApplicationMessageReceivedAsync += arrival =>
        {
            heard.Enqueue((arrival.ApplicationMessage.Topic, arrival.ApplicationMessage.ConvertPayloadToString()));
            return Task.CompletedTask;
        };
        var terms = client.ConnectAsync(new MqttClientOptionsBuilder()
            .WithTcpServer("127.0.0.1", broker.Port).WithCredentials(Mosquitto.User, Mosquitto.Password).Build()).Result;
        level = (MqttQualityOfServiceLevel)Math.Min((int)terms.MaximumQoS, 1);
        if (listensTo is not null)
        {
            client.SubscribeAsync(listensTo, MqttQualityOfServiceLevel.AtLeastOnce).Wait();
        }
    }

    public List<string> Heard(string topic) => [.. heard.Where(each => each.Topic == topic).Select(each => each.Text)];

    public void Say(string topic, string text, bool retain = false) => Say(topic, Encoding.UTF8.GetBytes(text), retain);

    public void Say(string topic, byte[] content, bool retain = false) =>
        client.PublishBinaryAsync(topic, content, level, retain).Wait();

    public void Dispose() => client.Dispose();
}
