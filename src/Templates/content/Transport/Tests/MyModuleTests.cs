namespace Modules.MyModule.Tests;

public sealed class MyModuleTests
{
    [Fact]
    public async Task A_request_goes_out_by_a_line_and_is_served_by_a_listener()
    {
        var address = $"test-{Guid.NewGuid():N}";
        var cancellation = TestContext.Current.CancellationToken;
        using var test = new TestStation("Transport.MyModule;Protocol.HTTP", Project.Node(
            "Transport",
            Project.Table("Transport_in", new { ID = "in", MODULE = "MyModule", ADDR = address, PROT = "HTTP", START = 1 }),
            Project.Table("Transport_out", new { ID = "out", MODULE = "MyModule", ADDR = address })));

        using var turn = await test.Station.Transports.GetOutput("MyModule.out").TakeTurnAsync(urgent: false, cancellation);
        var connection = await turn.ConnectAsync(cancellation);
        await connection.SendAsync("GET /nothing HTTP/1.1\r\nHost: localhost\r\n\r\n"u8.ToArray(), cancellation);

        Assert.True(await connection.ReceiveAsync(TimeSpan.FromMinutes(1), cancellation));
        Assert.StartsWith("HTTP/1.1 4", System.Text.Encoding.ASCII.GetString(connection.Received));
    }
}
