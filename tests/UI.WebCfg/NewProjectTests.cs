using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests.WebCfg;

public sealed class NewProjectTests(Chromium chromium) : BrowserTest(chromium)
{
    protected override string Config => "";

    [Fact]
    public async Task A_device_is_added_trended_written_and_still_there_after_a_restart()
    {
        using var device = new RegisterBank([421, 50]);
        await Page.Named(AriaRole.Link, "Add your first device").ClickAsync();
        await Page.Labelled("Name").FillAsync("Pump station");
        await Page.Labelled("Host").FillAsync("127.0.0.1");
        await Page.Labelled("Port").FillAsync($"{device.Port}");
        await Page.PushAsync("Test the connection");
        await Expect(Page.GetByText("Unit 1 answers.")).ToBeVisibleAsync();
        await Page.Labelled("Name of signal 1").FillAsync("Tank level");
        await Page.PushAsync("Add a signal");
        await Page.Labelled("Name of signal 2").FillAsync("Speed");
        await Page.Labelled("Writable of signal 2").CheckAsync();

        // A refused attempt must leave nothing behind, or the next would get other ids.
        await Page.Labelled("Address of signal 1").FillAsync("70000");
        await Page.PushAsync("Add and show the trend");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("70000");
        await Page.Labelled("Address of signal 1").FillAsync("0");
        await Page.PushAsync("Add and show the trend");

        await Expect(Page.Named(AriaRole.Img, "Trend of Tank level, Speed").Locator("canvas")).ToBeVisibleAsync();
        await Expect(Page.Row("Tank level").Locator(".number")).ToHaveTextAsync(["", "421", "421", "421"]);

        await Page.Named(AriaRole.Link, "Live values").ClickAsync();
        await Page.PushAsync("Write Speed");
        await Page.Labelled("New value").FillAsync("75");
        await Expect(Page.GetByRole(AriaRole.Dialog)).ToContainTextAsync("50 → 75");
        Assert.Equal(50, device.Registers[1]);
        await Page.ConfirmAsync("Write");
        Assert.Equal(75, device.Registers[1]);
        var speed = Page.Row("ModBus.pump_station.io.speed");
        await Expect(speed.Locator(".value")).ToHaveTextAsync("75");

        Plant.Restart(meanwhile: () =>
        {
            Expect(Page.GetByText("No link to the station")).ToBeVisibleAsync().Wait();
            Expect(Page.Labelled("Alarm banner")).ToHaveTextAsync("Alarms unknown").Wait();
            Expect(speed).ToContainTextAsync("Stale").Wait();
            device.Registers[1] = 80;
        });
        await Page.SubmitLoginAsync("root", TestStation.RootPassword);
        await Expect(speed.Locator(".value")).ToHaveTextAsync("80");
        await Expect(speed).ToContainTextAsync("Good");
        Assert.NotNull(Plant.Station.Archives.FindArchive(Plant.Tag("ModBus.pump_station.io.speed")));
    }

    [Fact]
    public async Task The_form_follows_the_format_and_says_why_a_device_is_not_reached()
    {
        await OpenAsync("add-device");
        await Page.Labelled("Host").FillAsync("127.0.0.1");
        await Page.Labelled("Port").FillAsync($"{Sandbox.FreePort()}");
        await Page.PushAsync("Test the connection");
        await Expect(Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("127.0.0.1");

        await Page.Labelled("Address of signal 1").FillAsync("010");
        await Page.Labelled("Format of signal 1").SelectOptionAsync("_f");
        await Page.Labelled("Order of signal 1").SelectOptionAsync("~");
        await Page.PushAsync("Add a signal");
        await Expect(Page.Labelled("Address of signal 2")).ToHaveValueAsync("12");
        await Page.Labelled("Kind of signal 2").SelectOptionAsync("CI");
        await Expect(Page.Labelled("Order of signal 2")).ToHaveCountAsync(0);
        await Expect(Page.Labelled("Writable of signal 2")).ToHaveCountAsync(0);
    }

    /// <summary>A ModBus TCP device with holding registers alone.</summary>
    private sealed class RegisterBank : IDisposable
    {
        private const int HeaderLength = 7;

        private readonly TcpListener listener = new(IPAddress.Loopback, 0);

        public RegisterBank(ushort[] registers)
        {
            Registers = registers;
            listener.Start();
            _ = Task.Run(async () =>
            {
                while (true)
                {
                    _ = ServeAsync(await listener.AcceptTcpClientAsync());
                }
            });
        }

        public ushort[] Registers { get; }

        public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

        public void Dispose() => listener.Dispose();

        private async Task ServeAsync(TcpClient client)
        {
            using var closing = client;
            var (stream, header) = (client.GetStream(), new byte[HeaderLength]);
            while (await stream.ReadAtLeastAsync(header, HeaderLength, throwOnEndOfStream: false) == HeaderLength)
            {
                var request = new byte[header[5] - 1];
                await stream.ReadExactlyAsync(request);
                var reply = Answer(request);
                await stream.WriteAsync((byte[])[.. header[..5], (byte)(reply.Length + 1), header[6], .. reply]);
            }
        }

        private byte[] Answer(byte[] request)
        {
            var (first, count) = (request[2], request[4]);
            if (request[0] == 3)
            {
                var data = Registers.Skip(first).Take(count).SelectMany(each => new[] { (byte)(each >> 8), (byte)each });
                return [3, (byte)(count * 2), .. data];
            }

            Registers[first] = BinaryPrimitives.ReadUInt16BigEndian(request.AsSpan(^2));
            return request[..5];
        }
    }
}
