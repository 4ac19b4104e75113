using System.Collections.Concurrent;
using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>A server's sessions, and the logins that open them.</summary>
internal sealed class SessionTable(UaServer server)
{
    private const double LeastTimeout = 1000;
    private const double LongestTimeout = 3_600_000;
    private const int LeastNonceBytes = 32;
    private const int MaxSecretBytes = 2048;

    private readonly ConcurrentDictionary<NodeId, Session> sessions = [];

    public IReadOnlyList<Session> All => [.. sessions.Values];

    /// <summary>The activated session of a request.</summary>
    public Session Find(Call call)
    {
        var session = Named(call);
        if (session.Connection != call.Connection || session.Caller is null || !session.IsUserValid())
        {
            throw new UaException(session.Connection != call.Connection ? BadSecureChannelIdInvalid
                : session.Caller is null ? BadSessionNotActivated
                : BadUserAccessDenied);
        }

        session.UsedAt = server.Clock.GetTimestamp();
        return session;
    }

    public CreateSessionResponse Create(ServerConnection connection, CreateSessionRequest request)
    {
        var channel = connection.Channel;
        var refusal = !connection.IsOffered ? BadSecurityPolicyRejected
            : channel.Peer is null ? Good
            : !channel.Peer.Heads(request.Certificate) ? BadCertificateInvalid
            : channel.Peer.ApplicationUri != request.Client.Uri ? BadCertificateUriInvalid
            : request.Nonce is not { Length: >= LeastNonceBytes } ? BadNonceInvalid
            : Good;
        refusal.ThrowIfBad();
        var timeout = request.Timeout > 0 ? Math.Clamp(request.Timeout, LeastTimeout, LongestTimeout) : LongestTimeout;
        var session = new Session(server, connection, PeerText.Printable(request.Name), TimeSpan.FromMilliseconds(timeout));
        lock (server.Gate)
        {
            MakeRoom();
            sessions[session.Token] = session;
        }

        return new CreateSessionResponse(
            new NodeId(1, server.NewId()), session.Token, timeout, session.Nonce, server.Certificate.Bytes,
            server.DescribeEndpoints(connection.UrlFor(request.Url)), [],
            channel.Policy.Prove(server.Certificate, channel.Peer?.Bytes, request.Nonce), SecureChannel.MaxMessageBytes);
    }

    public async Task<object> ActivateAsync(Call call, ActivateSessionRequest request)
    {
        var session = Named(call);
        var (channel, before) = (call.Connection.Channel, session.Connection.Channel);
        var isMoving = channel != before;
        if (isMoving && (session.Caller is null || channel.Peer?.Fingerprint != before.Peer?.Fingerprint
            || (channel.Policy, channel.Mode) != (before.Policy, before.Mode)))
        {
            throw new UaException(BadSecureChannelIdInvalid);
        }

        channel.Policy.CheckProof(channel.Peer, server.Certificate, session.Nonce, request.Signature);
        var (caller, isValid) = await IdentifyAsync(call.Connection, request.User, session.Nonce);
        lock (server.Gate)
        {
            if (isMoving && caller.User != session.Caller!.User)
            {
                throw new UaException(BadIdentityChangeNotSupported);
            }

            session.ActAs(caller);
            session.IsUserValid = isValid;
            session.Connection = call.Connection;
            (session.Nonce, session.UsedAt) = (RandomNumberGenerator.GetBytes(LeastNonceBytes), server.Clock.GetTimestamp());
        }

        call.Connection.NoteLogin();
        return new ActivateSessionResponse(session.Nonce, [], []);
    }

    public CloseSessionResponse Close(Call call)
    {
        var session = Named(call);
        Close(session.Connection == call.Connection ? session : throw new UaException(BadSecureChannelIdInvalid));
        return new CloseSessionResponse();
    }

    public void Close(Session session)
    {
        lock (server.Gate)
        {
            sessions.TryRemove(session.Token, out _);
            session.Publisher.Close();
        }
    }

    public void CloseExpired() => sessions.Values.Where(HasExpired).ToList().ForEach(Close);

    private bool HasExpired(Session session) => !session.IsUserValid()
        || (server.Clock.GetElapsedTime(session.UsedAt) > session.Timeout && !session.Publisher.IsAwaited)
        || session is { Caller: null, Connection.IsClosed: true };

    private Session Named(Call call) =>
        sessions.GetValueOrDefault(call.Header.Session) ?? throw new UaException(BadSessionIdInvalid);

    /// <summary>One that nobody has logged in to goes first, so that strangers cannot keep users out.</summary>
    private void MakeRoom()
    {
        if (sessions.Count >= Limits.Sessions)
        {
            Close(sessions.Values.Where(each => each.Caller is null).MinBy(each => each.UsedAt)
                ?? throw new UaException(BadTooManySessions));
        }
    }

    private async Task<(Caller, Func<bool>)> IdentifyAsync(ServerConnection connection, ExtensionObject token, byte[] nonce)
    {
        var security = server.Station.Security;
        if (token.IsNull || token.As<AnonymousToken>() is not null)
        {
            var user = security.Users.Find(server.Endpoint.AnonymousUser) ?? throw new UaException(BadIdentityTokenRejected);
            return (new Caller(user.Id, $"{connection.Origin}, anonymous"), () => !user.IsRemoved);
        }

        var named = token.As<UserNameToken>() ?? throw new UaException(BadIdentityTokenInvalid);
        var login = await security.LoginAsync(named.User ?? "", Password(named, connection.Channel, nonce), connection.Origin);
        return (login.Caller, () => login.IsValid);
    }

    private string Password(UserNameToken token, SecureChannel channel, byte[] nonce)
    {
        if (string.IsNullOrEmpty(token.Algorithm) && channel.Mode == SecurityMode.SignAndEncrypt)
        {
            return Encoding.UTF8.GetString(token.Password ?? []);
        }

        // Its length, the password, and the nonce, which makes an overheard one useless.
        var plain = token.Password is { Length: <= MaxSecretBytes } secret
            ? UaServer.PasswordPolicy(channel.Policy).Decrypt(server.Certificate, secret)
            : null;
        return plain?.Length >= sizeof(int) + nonce.Length && plain.AsSpan().EndsWith(nonce)
            ? Encoding.UTF8.GetString(plain.AsSpan(sizeof(int)..^nonce.Length))
            : throw new UaException(BadIdentityTokenInvalid);
    }
}
