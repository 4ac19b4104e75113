using System.Text;

namespace Ferrule.Modules.OpcUa;

/// <summary>One of the ways to log in that a server offers, checked against the client's options.</summary>
internal sealed class SessionLogin
{
    private const double SessionMilliseconds = 60_000;

    private readonly ClientOptions options;
    private readonly UserTokenPolicy token;
    private readonly SecurityPolicy passwordPolicy;

    private SessionLogin(ClientOptions options, UserTokenPolicy token, SecurityPolicy passwordPolicy)
    {
        this.options = options;
        this.token = token;
        this.passwordPolicy = passwordPolicy;
    }

    /// <summary>The server's trusted certificate; null if nothing is signed or encrypted.</summary>
    public Certificate? Server { get; private set; }

    /// <summary>Asks the server what it offers, and takes the safest way that fits the options.</summary>
    public static async Task<SessionLogin> DiscoverAsync(ClientOptions options, CancellationToken cancellation)
    {
        using var plain = await ClientChannel.OpenAsync(options, SecurityPolicy.None, null, cancellation);
        var offered = (await plain.RequestAsync(new GetEndpointsRequest(options.Url, [], []), cancellation)).Endpoints;
        await plain.CloseAsync();
        var names = offered.Select(each => $"{NameOf(each.Policy)} ({each.Mode})").Distinct();
        var endpoint = Array.Find(
            offered, each => each.Policy == options.Policy.Uri && (options.Policy.IsNone || each.Mode == options.Mode))
            ?? throw new FerruleException(
                $"The server does not offer {options.Policy.Name}, but {PeerText.Printable(string.Join(", ", names))}.");
        return Choose(options, endpoint);
    }

    public static SessionLogin Choose(ClientOptions options, EndpointDescription endpoint)
    {
        var login = options.User.Length > 0 ? WithPassword(options, endpoint) : Anonymous(options, endpoint);

        // Whoever has the certificate's key gets the password, so it is checked even on a channel without security.
        var policy = options.Policy.IsNone ? login.passwordPolicy : options.Policy;
        if (!policy.IsNone)
        {
            login.Server = Certificate.FromChain(endpoint.Certificate);
            options.Trust.Check(login.Server, options.Clock, ClientChannel.AddressOf(options.Url).IdnHost);
            policy.CheckKey(login.Server);
        }

        return login;
    }

    /// <summary>Creates a session, which the channel's requests then belong to. It still has to be activated.</summary>
    public async Task<SessionTicket> CreateSessionAsync(ClientChannel channel, CancellationToken cancellation)
    {
        var nonce = RandomNumberGenerator.GetBytes(32);
        var own = new ApplicationDescription(
            options.Own.ApplicationUri, OwnCertificate.Product, new("Ferrule"), ApplicationType.Client, null, null, []);
        var certificate = options.Policy.IsNone ? null : options.Own.Bytes;
        var request = new CreateSessionRequest(own, null, options.Url, "Ferrule", nonce, certificate, SessionMilliseconds, 0);
        var created = await channel.RequestAsync(request, cancellation);
        channel.Session = created.Token;
        channel.SessionLimit = created.MaxRequestBytes;
        options.Policy.CheckProof(Server, options.Own, nonce, created.Signature);
        return new SessionTicket(created.Token, created.Nonce ?? []);
    }

    /// <summary>Activates a session on the channel, and returns the ticket for the next time.</summary>
    public async Task<SessionTicket> ActivateAsync(ClientChannel channel, SessionTicket session, CancellationToken cancellation)
    {
        channel.Session = session.Token;
        object user = token.Type == TokenType.Anonymous ? new AnonymousToken(token.Id) : Credentials(session.Nonce);
        var proof = options.Policy.Prove(options.Own, Server?.Bytes, session.Nonce);
        var request = new ActivateSessionRequest(proof, [], [], ExtensionObject.Of(user), new(null, null));
        return session with { Nonce = (await channel.RequestAsync(request, cancellation)).Nonce ?? [] };
    }

    private static SessionLogin Anonymous(ClientOptions options, EndpointDescription endpoint)
    {
        var token = Array.Find(endpoint.Tokens, each => each.Type == TokenType.Anonymous)
            ?? throw new FerruleException("The server asks for a user.");
        return new SessionLogin(options, token, SecurityPolicy.None);
    }

    private static SessionLogin WithPassword(ClientOptions options, EndpointDescription endpoint)
    {
        var tokens = Array.FindAll(endpoint.Tokens, each => each.Type == TokenType.UserName);
        if (tokens.Length == 0)
        {
            throw new FerruleException("The server takes no passwords.");
        }

        var usable = new List<SessionLogin>();
        foreach (var token in tokens)
        {
            var policy = string.IsNullOrEmpty(token.SecurityPolicy) ? options.Policy : SecurityPolicy.Find(token.SecurityPolicy);
            if (policy is not null)
            {
                usable.Add(new SessionLogin(options, token, policy));
            }
        }

        var names = PeerText.Printable(string.Join(", ", tokens.Select(each => NameOf(each.SecurityPolicy))));
        return usable.OrderBy(each => each.passwordPolicy.IsNone).ThenBy(each => each.passwordPolicy.IsObsolete).FirstOrDefault()
            ?? throw new FerruleException($"The server wants the password encrypted with {names}, which this client lacks.");
    }

    private static string? NameOf(string? policyUri) => policyUri?.Split('#')[^1];

    private UserNameToken Credentials(byte[] nonce)
    {
        var password = Encoding.UTF8.GetBytes(options.Password());
        if (!passwordPolicy.IsNone)
        {
            byte[] secret = [.. BitConverter.GetBytes(password.Length + nonce.Length), .. password, .. nonce];
            return new UserNameToken(
                token.Id, options.User, passwordPolicy.Encrypt(Server!, secret), passwordPolicy.EncryptionUri);
        }

        // What a server offers is learnt without security, so an eavesdropper could have asked for this.
        if (!options.Policy.IsNone && options.Mode != SecurityMode.SignAndEncrypt)
        {
            throw new FerruleException("The server wants the password in the clear. Use a mode that encrypts.");
        }

        return new UserNameToken(token.Id, options.User, password, null);
    }
}
