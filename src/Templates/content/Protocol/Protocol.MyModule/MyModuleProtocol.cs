using System.Text;
using Modules.MyModule;

[assembly: FerruleModule<MyModuleProtocol>]

namespace Modules.MyModule;

/// <summary>
/// Answers each line that names a tag with the tag's value, on any input transport whose protocol is <c>MyModule</c>.
/// It asks for no login. One that writes has to: see <see cref="SecuritySubsystem.LoginAsync"/>.
/// </summary>
internal sealed class MyModuleProtocol() : ProtocolModule("MyModule", "MyModule protocol")
{
    private const int LongestLine = 4096;

    // When the client leaves or sends too much, the connection throws, and the transport clears up.
    public override async Task ServeAsync(Connection connection, string option)
    {
        connection.MaxBuffered = LongestLine;
        while (IsEnabled && await ReadLineAsync(connection) is { } address)
        {
            var reply = Station.Acquisition.FindTag(address)?.Read().ToText() ?? "No such tag.";
            await connection.SendAsync(Encoding.UTF8.GetBytes($"{reply.ReplaceLineEndings(" ")}\n"));
        }
    }

    private static async ValueTask<string?> ReadLineAsync(Connection connection)
    {
        int length;
        while ((length = connection.Received.IndexOf((byte)'\n')) < 0)
        {
            if (!await connection.ReceiveAsync(connection.IdleTimeout))
            {
                return null;
            }
        }

        var line = Encoding.UTF8.GetString(connection.Received[..length]);
        connection.Consume(length + 1);
        return line.Trim();
    }
}
