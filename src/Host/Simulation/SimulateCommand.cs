using System.CommandLine;
using System.Net;
using System.Net.Sockets;

namespace Ferrule.Host.Simulation;

/// <summary>The command <c>simulate</c>, which plays devices so that a station can be tried without any.</summary>
internal static class SimulateCommand
{
    private static readonly Option<string> Link = new("--pty")
    {
        Description = "The name to give a new pseudo-terminal, which a station opens as its serial port (simulated).",
    };

    private static readonly Option<string> Device = new("--port") { Description = "A serial port to use instead, at 8N1." };
    private static readonly Option<ushort?> Listen = new("--listen") { Description = "A TCP port of 127.0.0.1 to use instead." };

    private static readonly Option<int?> Baud = new("--baud")
    {
        Description = "The speed of --port (9600). Elsewhere, replies take as long as they would at this speed.",
    };

    private static readonly Option<Fault> Faulty = new("--fault")
    {
        Description = "What goes wrong with replies. Typing one of these while it runs changes it.",
    };

    private static readonly Option<int> Every = new("--every")
    {
        Description = "Only every so many replies have the fault.",
        DefaultValueFactory = _ => 1,
    };

    public static Command Create()
    {
        var checksum = new Option<bool>("--checksum") { Description = "The modules expect and send checksums." };
        var adam = new Command("adam", $"Play ADAM-4000 modules. {AdamModules.Description}") { checksum };
        var modbus = new Command("modbus", $"Play ModBus units, in RTU, ASCII or TCP. {ModbusUnits.Description}");
        return new Command("simulate", "Play devices on a pseudo-terminal, a serial port or a TCP port.")
        {
            Playing(adam, parsed => new AdamModules(parsed.GetValue(checksum))),
            Playing(modbus, _ => new ModbusUnits()),
        };
    }

    private static Command Playing(Command command, Func<ParseResult, IDevices> make)
    {
        Array.ForEach<Option>([Link, Device, Listen, Baud, Faulty, Every], command.Add);
        command.SetAction(async (parsed, cancellation) =>
        {
            if (new object?[] { parsed.GetValue(Link), parsed.GetValue(Device), parsed.GetValue(Listen) }.Count(IsGiven) > 1
                || parsed.GetValue(Baud) <= 0 || parsed.GetValue(Every) <= 0)
            {
                throw new UsageException("Give at most one of --pty, --port and --listen, and numbers above 0.");
            }

            var faults = new Faults(parsed.GetValue(Faulty), parsed.GetValue(Every));
            faults.FollowKeyboard();
            await (parsed.GetValue(Listen) is { } port
                ? ListenAsync(port, make(parsed), faults, parsed.GetValue(Baud), cancellation)
                : PlayLineAsync(parsed, make(parsed), faults, cancellation));
            return ExitCode.Done;
        });
        return command;

        static bool IsGiven(object? value) => value is not null;
    }

    private static async Task PlayLineAsync(ParseResult parsed, IDevices devices, Faults faults, CancellationToken cancellation)
    {
        var device = parsed.GetValue(Device);
        using var terminal = device is null
            ? TerminalDevice.CreatePseudo(parsed.GetValue(Link) ?? "simulated")
            : TerminalDevice.Open(device, parsed.GetValue(Baud) ?? 9600);
        Console.WriteLine($"Playing on {terminal.Name}.");
        var pace = device is null ? parsed.GetValue(Baud) : null;
        await devices.ServeAsync(new SimulatedLine(terminal.Stream, devices, faults, pace, isSerial: true))
            .WaitAsync(cancellation);
    }

    private static async Task ListenAsync(int port, IDevices devices, Faults faults, int? baud, CancellationToken cancellation)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        try
        {
            listener.Start();
        }
        catch (SocketException error)
        {
            throw new FerruleException($"Cannot listen on port {port}: {error.Message}");
        }

        Console.WriteLine($"Playing on TCP:{listener.LocalEndpoint}.");
        while (true)
        {
            _ = ServeAsync(await listener.AcceptTcpClientAsync(cancellation));
        }

        async Task ServeAsync(TcpClient client)
        {
            client.NoDelay = true;
            using var line = new SimulatedLine(client.GetStream(), devices, faults, baud, isSerial: false);
            await devices.ServeAsync(line).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
