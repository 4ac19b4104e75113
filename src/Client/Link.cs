using System.Net;
using System.Net.Http.Headers;
using System.Net.Http.Json;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;

namespace Ferrule.Client;

/// <summary>One HTTP request, which can be sent more than once.</summary>
internal sealed record Call(HttpMethod Method, string Address, object? Body = null)
{
    /// <summary>Whether it may change something, so that it must not be repeated once a station may have had it.</summary>
    public bool Changes { get; init; }

    public TimeSpan? Patience { get; init; }

    public static Call Get(string path, params (string Name, object? Value)[] query) =>
        new(HttpMethod.Get, WithQuery(path, query));

    public static Call Change(string path, object body) => new(HttpMethod.Post, path, body) { Changes = true };

    public static string WithQuery(string path, params (string Name, object? Value)[] query) => $"{path}?" + string.Join(
        '&',
        from part in query
        from value in part.Value as IEnumerable<string>
            ?? (part.Value is null ? [] : [Convert.ToString(part.Value, CultureInfo.InvariantCulture)!])
        select $"{part.Name}={Uri.EscapeDataString(value)}");
}

/// <summary>Sends requests to the station that last answered, and to the others in turn when it does not.</summary>
internal sealed class Link : IDisposable
{
    private readonly (Uri Api, AuthenticationHeaderValue Credentials)[] stations;
    private readonly TimeSpan replyTimeout;
    private readonly HttpClient http;
    private int current;
    private volatile bool isDisposed;

    public Link(ConnectionProfile profile)
    {
        if (profile.Stations.Count == 0
            || profile is not { LinkTimeoutSeconds: >= 2 and <= 3600, ReplyTimeoutSeconds: > 0 and <= 86400 })
        {
            throw new StationException(
                "A profile has a station, a link timeout of 2 to 3600 s, and a reply timeout of up to a day.");
        }

        stations = [.. profile.Stations.Select(station => (ApiOf(station), CredentialsFor(station, profile)))];
        LinkTimeout = TimeSpan.FromSeconds(profile.LinkTimeoutSeconds);
        replyTimeout = TimeSpan.FromSeconds(profile.ReplyTimeoutSeconds);
        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            UseProxy = false,
            MaxResponseDrainSize = 0,

            // Shorter than a station's, so that a write is not sent into a connection that it is just closing.
            PooledConnectionIdleTimeout = TimeSpan.FromSeconds(20),
            SslOptions = Tls.Options(profile.TrustedCertificates),
            ConnectCallback = (context, cancellation) => ConnectAsync(context.DnsEndPoint, LinkTimeout, cancellation),
        };
        http = new HttpClient(handler) { Timeout = Timeout.InfiniteTimeSpan };
    }

    public TimeSpan LinkTimeout { get; }

    public int Current => current;

    /// <summary>Whether a failure is that of the link, and not the caller's own cancellation.</summary>
    public static bool IsLoss(Exception error, CancellationToken cancellation) =>
        error is HttpRequestException or IOException or SocketException or OperationCanceledException
            && !cancellation.IsCancellationRequested;

    public static string Explain(Exception loss) =>
        loss is OperationCanceledException ? "No answer in time" : loss.GetBaseException().Message.TrimEnd('.');

    public static async ValueTask<Stream> ConnectAsync(EndPoint endPoint, TimeSpan timeout, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(timeout);
        try
        {
            await socket.ConnectAsync(endPoint, deadline.Token).ConfigureAwait(false);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception error)
        {
            socket.Dispose();
            cancellation.ThrowIfCancellationRequested();
            throw error as SocketException ?? new SocketException((int)SocketError.TimedOut);
        }
    }

    /// <summary>Makes the next request start with the station after one that has gone silent.</summary>
    public void Leave(int station) => Interlocked.CompareExchange(ref current, (station + 1) % stations.Length, station);

    public Task<T> ReadAsync<T>(Call call, CancellationToken cancellation) => SendAsync(
        call,
        async (reply, token) => (await reply.Content.ReadFromJsonAsync<T>(Json.Options, token).ConfigureAwait(false))!,
        cancellation);

    public Task<HttpResponseMessage> OpenAsync(Call call, CancellationToken cancellation) =>
        SendAsync(call, (reply, _) => Task.FromResult(reply), cancellation);

    /// <summary>
    /// The items of a JSON array as they arrive. A reply that is cut off throws, and never passes for a whole one.
    /// </summary>
    public async IAsyncEnumerable<T> StreamAsync<T>(Call call, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var reply = await OpenAsync(call, cancellation).ConfigureAwait(false);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var items =
            reply.Content.ReadFromJsonAsAsyncEnumerable<T>(Json.Options, deadline.Token).GetAsyncEnumerator(deadline.Token);
        await using var disposing = items.ConfigureAwait(false);
        while (true)
        {
            try
            {
                deadline.CancelAfter(replyTimeout);
                if (!await items.MoveNextAsync().ConfigureAwait(false))
                {
                    break;
                }
            }
            catch (Exception error) when (IsLoss(error, cancellation))
            {
                throw new StationUnreachableException($"The reply was cut off: {Explain(error)}.", cause: error);
            }

            deadline.CancelAfter(Timeout.Infinite);
            yield return items.Current!;
        }
    }

    /// <summary>
    /// Gives the first successful reply to <paramref name="read"/>, which has to read it to its end or dispose of it.
    /// </summary>
    public async Task<T> SendAsync<T>(
        Call call, Func<HttpResponseMessage, CancellationToken, Task<T>> read, CancellationToken cancellation)
    {
        var failures = new List<string>();
        for (var first = current; ;)
        {
            var index = (first + failures.Count) % stations.Length;
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            deadline.CancelAfter(call.Patience ?? replyTimeout);
            try
            {
                using var request = NewRequest(call, index);
                var reply =
                    await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, deadline.Token).ConfigureAwait(false);
                await CheckAsync(reply, deadline.Token).ConfigureAwait(false);
                current = index;
                return await read(reply, deadline.Token).ConfigureAwait(false);
            }
            catch (Exception error) when (IsLoss(error, cancellation))
            {
                Leave(index);
                failures.Add($"{stations[index].Api.Authority}: {Explain(error)}.");
                var mayHaveActed = call.Changes && error is not HttpRequestException
                {
                    HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError
                        or HttpRequestError.SecureConnectionError,
                };
                if (mayHaveActed || failures.Count == stations.Length)
                {
                    var outcome =
                        mayHaveActed ? "The change was sent, and may or may not have been made." : "No station answers.";
                    throw new StationUnreachableException($"{outcome} {string.Join(' ', failures)}", mayHaveActed, error);
                }
            }
            catch (JsonException error)
            {
                throw new StationException(
                    $"The reply from {stations[index].Api.Authority} is not a station's: {error.Message}", cause: error);
            }
        }
    }

    public void ThrowIfDisposed() => ObjectDisposedException.ThrowIf(isDisposed, typeof(StationClient));

    public void Dispose()
    {
        isDisposed = true;
        http.Dispose();
    }

    private static Uri ApiOf(StationAddress? station) =>
        Uri.TryCreate($"{station?.Address.Trim().TrimEnd('/')}/api/v1/", UriKind.Absolute, out var api)
            && api is { Scheme: "http" or "https", UserInfo: "" }
            ? api
            : throw new StationException("A station's address is like http://127.0.0.1:10002, without credentials in it.");

    private static AuthenticationHeaderValue CredentialsFor(StationAddress station, ConnectionProfile profile) =>
        (station.Token ?? profile.Token) is { } token ? new("Bearer", token.Trim())
        : profile is { User: { } user, Password: { } password }
            ? new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"{user}:{password}")))
        : throw new StationException($"The profile has neither a token nor a user and password for {station}.");

    private static async Task CheckAsync(HttpResponseMessage reply, CancellationToken cancellation)
    {
        if (reply.IsSuccessStatusCode)
        {
            return;
        }

        using (reply)
        {
            var isProblem = reply.Content.Headers.ContentType?.MediaType == "application/problem+json";
            var problem = isProblem
                ? await reply.Content.ReadFromJsonAsync<Problem>(Json.Options, cancellation).ConfigureAwait(false)
                : null;
            var text = problem?.Detail ?? $"The reply is {(int)reply.StatusCode} {reply.ReasonPhrase}.";

            // What a proxy says of a station that is down, and a station of its own storage.
            throw reply.StatusCode is HttpStatusCode.BadGateway or HttpStatusCode.ServiceUnavailable
                or HttpStatusCode.GatewayTimeout
                ? new IOException(text)
                : new StationException(text, reply.StatusCode);
        }
    }

    private HttpRequestMessage NewRequest(Call call, int station) =>
        new(call.Method, new Uri(stations[station].Api, call.Address))
        {
            Headers = { Authorization = stations[station].Credentials },
            Content = call.Body switch
            {
                null => null,
                Func<HttpContent> make => make(),
                var body => new StringContent(JsonSerializer.Serialize(body, Json.Options), Encoding.UTF8, "application/json"),
            },
        };

    private sealed record Problem(string? Detail);
}
