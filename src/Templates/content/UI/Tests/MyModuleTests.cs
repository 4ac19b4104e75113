using System.Net;
using System.Text;

namespace Modules.MyModule.Tests;

public sealed class MyModuleTests
{
    [Fact]
    public async Task The_page_greets_whoever_has_logged_in()
    {
        var port = Sandbox.FreePort();
        var cancellation = TestContext.Current.CancellationToken;
        using var test = new TestStation("UI.MyModule;Protocol.HTTP;Transport.Sockets", Project.Listener("web", port, "HTTP"));
        using var client = new HttpClient { BaseAddress = new Uri($"http://127.0.0.1:{port}") };
        using var stranger = await client.GetAsync("/MyModule", cancellation);
        Assert.Equal(HttpStatusCode.Unauthorized, stranger.StatusCode);

        var credentials = Encoding.UTF8.GetBytes($"root:{TestStation.RootPassword}");
        client.DefaultRequestHeaders.Authorization = new("Basic", Convert.ToBase64String(credentials));

        Assert.StartsWith("Hello, root.", await client.GetStringAsync("/MyModule", cancellation));
    }
}
