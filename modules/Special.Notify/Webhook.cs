using System.Net.Http.Headers;
using System.Text.Json;

namespace Ferrule.Modules.Notify;

/// <summary>Posts alarms as JSON.</summary>
internal sealed class Webhook : Recipient
{
    // Many services put the key in the address.
    [Setting("URL", "Address", Secret = true, Help = "An http or https address. Redirections are not followed.")]
    private string Url { get; set; } = "";

    [Setting("AUTH", "Authorization header", Secret = true, Help = "Such as: Bearer abc123")]
    private string Authorization { get; set; } = "";

    protected override IEnumerable<string> Secrets => [Url, Authorization];

    protected override IEnumerable<string> Check()
    {
        if (!Uri.TryCreate(Url, UriKind.Absolute, out var uri) || uri.Scheme is not ("http" or "https"))
        {
            yield return "The address has to start with http:// or https://.";
        }
        else if (uri.UserInfo.Length > 0)
        {
            yield return "A user and password go in the Authorization header, not in the address.";
        }

        if (Authorization.Any(c => c is < ' ' or > '~'))
        {
            yield return "The Authorization header has to be one line of ASCII.";
        }
    }

    protected override async Task SendAsync(Delivery delivery, CancellationToken cancellation)
    {
        var uri = new Uri(Url);
        using var client = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseProxy = !uri.IsLoopback });
        using var request = new HttpRequestMessage(HttpMethod.Post, uri) { Content = new ByteArrayContent(ToJson(delivery)) };
        request.Content.Headers.ContentType = new MediaTypeHeaderValue("application/json");
        request.Headers.UserAgent.ParseAdd("Ferrule");
        if (Authorization.Length > 0)
        {
            request.Headers.TryAddWithoutValidation("Authorization", Authorization);
        }

        using var response = await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        if (!response.IsSuccessStatusCode)
        {
            throw new FerruleException($"The server answered with status {(int)response.StatusCode}.");
        }
    }

    private static byte[] ToJson(Delivery delivery)
    {
        using var content = new MemoryStream();
        using (var json = new Utf8JsonWriter(content))
        {
            json.WriteStartObject();
            json.WriteNumber("version", 1);
            json.WriteString("station", delivery.Station);
            json.WriteString("summary", delivery.Summary);
            json.WriteNumber("lost", delivery.Lost);
            json.WriteStartArray("alarms");
            foreach (var notice in delivery.Notices)
            {
                Write(json, notice.Event, notice.Alarm);
            }

            json.WriteEndArray();
            json.WriteEndObject();
        }

        return content.ToArray();
    }

    private static void Write(Utf8JsonWriter json, AlarmEvent happened, Alarm alarm)
    {
        json.WriteStartObject();
        json.WriteString("event", happened.ToString());
        json.WriteNumber("id", alarm.Id);
        json.WriteString("source", alarm.Source);
        json.WriteNumber("number", alarm.Number);
        json.WriteString("severity", alarm.Severity.ToString());
        json.WriteString("group", alarm.Group);
        json.WriteString("text", alarm.Text);
        json.WriteString("tag", alarm.Tag);
        json.WriteString("value", alarm.Value);
        json.WriteString("started", Notice.Utc(alarm.Started));
        json.WriteString("finished", alarm.Finished is { } finished ? Notice.Utc(finished) : null);
        json.WriteString("acknowledgedBy", alarm.Acknowledged?.User);
        json.WriteString("comment", alarm.Acknowledged?.Comment);
        json.WriteEndObject();
    }
}
