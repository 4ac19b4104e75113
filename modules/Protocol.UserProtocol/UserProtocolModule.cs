using Ferrule.Modules.UserProtocol;

[assembly: FerruleModule<UserProtocolModule>]

namespace Ferrule.Modules.UserProtocol;

internal sealed class UserProtocolModule : ProtocolModule
{
    private readonly Branch<ScriptedProtocol> protocols;

    public UserProtocolModule()
        : base("UserProtocol", "Protocols written as procedures") =>
        protocols = AddBranch(
            "up_", "User protocol", () => new ScriptedProtocol(), () => new(new("UserProtocol_uPrt", Path)), ownStorage: true);

    public override Task ServeAsync(Connection connection, string option) => Find(option).ServeAsync(connection);

    public override ValueTask RequestAsync(XElement request, OutputTransport transport, CancellationToken cancellation) =>
        Find(ByteText.Decode((string?)request.Attribute("ProtIt") ?? "")).RequestAsync(request, transport, cancellation);

    private ScriptedProtocol Find(string id) => protocols.Find(id) is { IsEnabled: true } found
        ? found
        : throw new FerruleException($"There is no enabled user protocol '{id}'.");
}
