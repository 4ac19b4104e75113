namespace Ferrule.Modules.OpcUa;

/// <summary>The body of a request, whose response has a body of this type. Headers are kept apart.</summary>
internal interface IRequest<TResponse>;

internal enum SecurityMode
{
    None = 1,
    Sign,
    SignAndEncrypt,
}

internal enum TokenType
{
    Anonymous,
    UserName,
}

internal enum ApplicationType
{
    Server,
    Client,
}

internal sealed record RequestHeader(
    NodeId Session, UaTime Time, uint Handle, uint Diagnostics, string? AuditEntry, uint TimeoutHint, ExtensionObject Extra);

internal sealed record ResponseHeader(
    UaTime Time, uint Handle, StatusCode Result, DiagnosticInfo Diagnostics, string?[] Strings, ExtensionObject Extra);

[EncodedAs(397)]
internal sealed record ServiceFault;

[EncodedAs(446)]
internal sealed record OpenChannelRequest(uint Version, int IsRenewal, SecurityMode Mode, byte[]? Nonce, uint Lifetime)
    : IRequest<OpenChannelResponse>;

[EncodedAs(449)]
internal sealed record OpenChannelResponse(uint Version, uint Channel, uint Token, UaTime Created, uint Lifetime, byte[]? Nonce);

[EncodedAs(452)]
internal sealed record CloseChannelRequest;

internal sealed record ApplicationDescription(
    string? Uri, string? Product, LocalizedText Name, ApplicationType Type, string? Gateway, string? Profile, string?[] Urls);

internal sealed record UserTokenPolicy(string? Id, TokenType Type, string? IssuedType, string? Issuer, string? SecurityPolicy);

internal sealed record EndpointDescription(
    string? Url,
    ApplicationDescription Server,
    byte[]? Certificate,
    SecurityMode Mode,
    string? Policy,
    UserTokenPolicy[] Tokens,
    string? Transport,
    byte Level)
{
    public const string BinaryTransport = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary";
}

[EncodedAs(422)]
internal sealed record FindServersRequest(string? Url, string?[] Locales, string?[] Servers) : IRequest<FindServersResponse>;

[EncodedAs(425)]
internal sealed record FindServersResponse(ApplicationDescription[] Servers);

[EncodedAs(428)]
internal sealed record GetEndpointsRequest(string? Url, string?[] Locales, string?[] Transports) : IRequest<GetEndpointsResponse>;

[EncodedAs(431)]
internal sealed record GetEndpointsResponse(EndpointDescription[] Endpoints);

internal sealed record SignatureData(string? Algorithm, byte[]? Bytes);

internal sealed record SoftwareCertificate(byte[]? Data, byte[]? Signature);

[EncodedAs(461)]
internal sealed record CreateSessionRequest(
    ApplicationDescription Client,
    string? Server,
    string? Url,
    string? Name,
    byte[]? Nonce,
    byte[]? Certificate,
    double Timeout,
    uint MaxResponseBytes) : IRequest<CreateSessionResponse>;

[EncodedAs(464)]
internal sealed record CreateSessionResponse(
    NodeId Id,
    NodeId Token,
    double Timeout,
    byte[]? Nonce,
    byte[]? Certificate,
    EndpointDescription[] Endpoints,
    SoftwareCertificate[] Software,
    SignatureData Signature,
    uint MaxRequestBytes);

[EncodedAs(321)]
internal sealed record AnonymousToken(string? Policy);

[EncodedAs(324)]
internal sealed record UserNameToken(string? Policy, string? User, byte[]? Password, string? Algorithm);

[EncodedAs(467)]
internal sealed record ActivateSessionRequest(
    SignatureData Signature, SoftwareCertificate[] Software, string?[] Locales, ExtensionObject User, SignatureData UserSignature)
    : IRequest<ActivateSessionResponse>;

[EncodedAs(470)]
internal sealed record ActivateSessionResponse(byte[]? Nonce, StatusCode[] Results, DiagnosticInfo[] Diagnostics);

[EncodedAs(473)]
internal sealed record CloseSessionRequest(bool DeleteSubscriptions) : IRequest<CloseSessionResponse>;

[EncodedAs(476)]
internal sealed record CloseSessionResponse;

[EncodedAs(479)]
internal sealed record CancelRequest(uint Handle) : IRequest<CancelResponse>;

[EncodedAs(482)]
internal sealed record CancelResponse(uint Count);
