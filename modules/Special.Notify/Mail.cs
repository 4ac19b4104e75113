using System.Net;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace Ferrule.Modules.Notify;

internal enum Encryption
{
    StartTls,
    Tls,
    None,
}

/// <summary>Sends alarms as plain-text e-mail.</summary>
internal sealed class Mail : Recipient
{
    [Setting("HOST", "SMTP server")]
    private string Host { get; set; } = "";

    [Setting("PORT", "Port", Min = 1, Max = 65535)]
    private int Port { get; set; } = 587;

    [Setting("TLS", "Encryption", Help = "The server's certificate has to be one that this machine trusts.")]
    private Encryption Encryption { get; set; }

    [Setting("LOGIN", "User", Help = "Empty if the server takes mail without a login.")]
    private string Login { get; set; } = "";

    [Setting("PASS", "Password", Secret = true)]
    private string Password { get; set; } = "";

    [Setting("SENDER", "From")]
    private string From { get; set; } = "";

    [Setting("RCPT", "To", Help = "Addresses with commas or semicolons between them.")]
    private string To { get; set; } = "";

    protected override IEnumerable<string> Secrets => [Password];

    private bool IsLocal =>
        Host.Trim() == "localhost" || (IPAddress.TryParse(Host.Trim(), out var address) && IPAddress.IsLoopback(address));

    protected override IEnumerable<string> Check()
    {
        if (Uri.CheckHostName(Host.Trim()) == UriHostNameType.Unknown)
        {
            yield return "The SMTP server has to be a host name or an IP address, without a port.";
        }

        if (Mailboxes(From).Count != 1 || Mailboxes(To).Count == 0)
        {
            yield return "From takes one e-mail address, and To one or more.";
        }

        if (Login.Length > 0 && Encryption == Encryption.None && !IsLocal)
        {
            yield return "A password is sent to another machine only with encryption.";
        }
    }

    protected override async Task SendAsync(Delivery delivery, CancellationToken cancellation)
    {
        using var message =
            new MimeMessage(Mailboxes(From), Mailboxes(To), delivery.Summary, new TextPart("plain") { Text = Body(delivery) });
        message.Headers.Add(HeaderId.AutoSubmitted, "auto-generated");
        using var client = new Client();
        var security = Encryption switch
        {
            Encryption.None => SecureSocketOptions.None,
            Encryption.Tls => SecureSocketOptions.SslOnConnect,
            _ => SecureSocketOptions.StartTls,
        };
        await client.ConnectAsync(Host.Trim(), Port, security, cancellation);
        if (Login.Length > 0)
        {
            await client.AuthenticateAsync(Login, Password, cancellation);
        }

        await client.SendAsync(message, cancellation);
        client.Unknown.ForEach(address =>
            Log(Severity.Error, $"The server takes no mail for {address}; the others have got it."));

        // The mail has been accepted, so a rude goodbye must not have it sent again.
        await client.DisconnectAsync(quit: true, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>None if any of them is not an address.</summary>
    private static List<MailboxAddress> Mailboxes(string text) =>
        !text.Any(char.IsControl)
        && InternetAddressList.TryParse(text.Replace(';', ','), out var list)
        && list.Mailboxes.All(mailbox => mailbox.Domain.Length > 0)
        && list.Mailboxes.Count() == text.Count(c => c == '@')
            ? [.. list.Mailboxes]
            : [];

    private static string Body(Delivery delivery) => string.Join(
        "\n\n",
        delivery.Notices.Select(notice => string.Join('\n', Lines(notice).Select(Notice.OneLine)))
            .Concat(
                delivery.Lost > 0 ? [$"{delivery.Lost} earlier notices could not be delivered. See the alarm history."] : []));

    private static IEnumerable<string> Lines(Notice notice)
    {
        var alarm = notice.Alarm;
        (string Label, string? Text)[] facts =
        [
            ("Started", Notice.Utc(alarm.Started)),
            ("Finished", alarm.Finished is { } finished ? Notice.Utc(finished) : null),
            ("Acknowledged", alarm.Acknowledged is { } by ? $"{Notice.Utc(by.Time)} by {by.User} {by.Comment}" : null),
            ("Number", alarm.Number == 0 ? null : $"{alarm.Number}"),
            ("Group", alarm.Group),
            ("Source", alarm.Source),
            ("Id", $"{alarm.Id}"),
        ];
        return facts.Where(fact => fact.Text?.Length > 0).Select(fact => $"  {fact.Label}: {fact.Text}").Prepend(notice.Headline);
    }

    /// <summary>One mailbox that no longer exists must not keep the alarm from all the others.</summary>
    private sealed class Client : SmtpClient
    {
        public List<string> Unknown { get; } = [];

        protected override void OnRecipientNotAccepted(MimeMessage message, MailboxAddress mailbox, SmtpResponse response)
        {
            Unknown.Add(mailbox.Address);
            if ((int)response.StatusCode < 500)
            {
                base.OnRecipientNotAccepted(message, mailbox, response);
            }
        }

        protected override void OnNoRecipientsAccepted(MimeMessage message) =>
            throw new FerruleException($"The server takes no mail for {string.Join(", ", Unknown)}.");
    }
}
