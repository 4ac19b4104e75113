using System.Text;
using System.Text.Json.Nodes;
using MimeKit;

namespace Ferrule.Tests;

public sealed class NotifyTests : IDisposable
{
    private const string Secret = "s3cret-key";
    private const string Hook = "/Special/Notify/hook_h";
    private const string Mail = "/Special/Notify/mail_m";

    private readonly WebServer web = new();
    private readonly MailServer smtp = new();
    private TestStation test = null!;

    private string Delivered => string.Join(',', web.Requests.Where(request => request.Status == 200)
        .SelectMany(request => JsonNode.Parse(request.Body)!["alarms"]!.AsArray())
        .Select(alarm => $"{alarm!["event"]} {alarm["source"]}"));

    public void Dispose()
    {
        test.Dispose();
        web.Dispose();
        smtp.Dispose();
    }

    [Fact]
    public void A_webhook_gets_what_passes_its_filter_and_is_not_shelved()
    {
        StartHook();
        Post("slight", -2);
        Post("pump", -4, "\"dry\"\n<ż>");
        test.Station.Alarms.Shelve([test.Station.Alarms.Find("pump")!.Id], TimeSpan.FromHours(1), "", TestStation.Root);
        Post("pump", 1);
        Post("fan", -4);
        Post("fan", 1);

        Sandbox.Until("Started pump,Started fan,Finished fan", () => Delivered);
        var (_, head, body) = web.Requests.First();
        Assert.Contains($"Authorization: Bearer {Secret}", head);
        Assert.Equal("\"dry\"\n<ż>", (string?)JsonNode.Parse(body)!["alarms"]![0]!["text"]);
    }

    [Theory]
    [InlineData(503)]
    [InlineData(302)]
    public void A_failed_delivery_is_an_alarm_and_is_tried_again_even_after_a_restart(int status)
    {
        web.Status = status;
        StartHook();
        Post("pump", -4);
        Sandbox.Until(() => web.Requests.Count >= 3);
        Assert.Contains(
            $"status {status}", Assert.Single(test.Station.Alarms.List(new() { Types = AlarmTypes.System }).Items).Text);

        test.Restart(() => web.Status = 200);
        Sandbox.Until("Started pump", () => Delivered);
        Sandbox.Until(() => Directory.GetFiles(Path.Combine(test.Folder, "Notify")).Length == 0);
        Assert.DoesNotContain(web.Requests, request => request.Head.Contains("elsewhere"));
        AssertSecretIsKept(Hook, "URL", "AUTH");
    }

    [Fact]
    public void Notices_that_are_given_up_are_counted_in_the_next()
    {
        web.Status = 500;
        StartHook();
        test.Set($"{Hook}:/prm/cfg/GIVE_UP", 0.001);
        Post("pump", -4);
        Sandbox.Until(() => test.Get($"{Hook}:/prm/st/status").EndsWith("waiting: 0, lost: 1.", StringComparison.Ordinal));
        test.Set($"{Hook}:/prm/cfg/GIVE_UP", 1);
        web.Status = 200;
        Post("fan", -4);
        Sandbox.Until("Started fan", () => Delivered);
        Assert.Equal(1, (int)JsonNode.Parse(web.Requests.Last().Body)!["lost"]!);
    }

    [Fact]
    public void A_flood_goes_in_few_requests_and_in_order()
    {
        StartHook();
        var sources = Enumerable.Range(0, 1000).Select(count => $"s{count}").ToList();
        sources.ForEach(source => Post(source, -4));
        Sandbox.Until(string.Join(',', sources.Select(source => $"Started {source}")), () => Delivered);
        Assert.InRange(web.Requests.Count, 10, 500);
    }

    [Fact]
    public void Mail_is_retried_reaches_those_who_exist_and_keeps_text_out_of_its_headers()
    {
        smtp.IsBusy = true;
        StartMail(encryption: 2);
        Post("pump", -4, "Sucho ż\r\nBcc: other@plant.test\r\n.\r\nQUIT");
        Sandbox.Until(() => test.Get($"{Mail}:/prm/st/status").Contains("not now"));
        AssertSecretIsKept(Mail, "PASS");
        smtp.IsBusy = false;

        Sandbox.Until(() => test.Get($"{Mail}:/prm/st/status").Contains("Delivered: 1"));
        using var mail = MimeMessage.Load(new MemoryStream(Encoding.Latin1.GetBytes(Assert.Single(smtp.Mails))));
        Assert.StartsWith("St: Started [Error] Sucho ż", mail.Subject);
        Assert.Contains("Source: pump", mail.TextBody);
        Assert.Empty(mail.Bcc);
        Assert.DoesNotContain(smtp.Commands, command => command.Contains("other@"));
        Assert.Contains(test.Messages, message => message.Text.Contains("no mail for gone@plant.test"));
    }

    [Fact]
    public void No_password_goes_to_a_server_that_lacks_the_encryption_asked_for()
    {
        StartMail(encryption: 0);
        Assert.Contains("STARTTLS", test.Refused("set", $"{Mail}:/prm/st/test"));
        Assert.DoesNotContain(smtp.Commands, command => command.StartsWith("AUTH", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(Hook, "URL", "not an address")]
    [InlineData(Hook, "AUTH", "a\r\nX-Other: b")]
    [InlineData(Mail, "RCPT", "nobody")]
    [InlineData(Mail, "SENDER", "a@plant.test\r\nBcc: b@plant.test")]
    public void A_bad_setting_is_refused_and_the_recipient_runs_on(string node, string column, string text)
    {
        (node == Hook ? StartHook : new Action(() => StartMail(encryption: 2)))();
        test.Refused("set", $"{node}:/prm/cfg/{column}", text);
        test.Do("set", $"{node}:/prm/st/test");
        Assert.Equal(1, web.Requests.Count + smtp.Mails.Count);
    }

    private void StartHook() => Start("Notify_hooks", new
    {
        ID = "h",
        EN = 1,
        SEVERITY = 3,
        PAUSE = 0.02,
        URL = $"http://127.0.0.1:{web.Port}/{Secret}",
        AUTH = $"Bearer {Secret}",
    });

    private void StartMail(int encryption) => Start("Notify_mails", new
    {
        ID = "m",
        EN = 1,
        PAUSE = 0.02,
        HOST = "127.0.0.1",
        PORT = smtp.Port,
        TLS = encryption,
        LOGIN = "station",
        PASS = Secret,
        SENDER = "station@plant.test",
        RCPT = "gone@plant.test; shift@plant.test",
    });

    private void Start(string table, object row) =>
        test = new("Special.Notify", Project.Node("Special/Notify", Project.Table(table, row)));

    private void Post(string category, int level, string text = "text") =>
        test.Station.Messages.Post(new Message(test.Station.Clock.Now(), category, level, text));

    private void AssertSecretIsKept(string node, params string[] columns) => Assert.DoesNotContain(Secret, string.Concat(
        columns.Select(column => test.Get($"{node}:/prm/cfg/{column}"))
            .Append(test.Get($"{node}:/prm/st/status"))
            .Concat(test.Messages.Select(message => message.Text))));
}
