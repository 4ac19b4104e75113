using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Ferrule.Tests;

/// <summary>What a command printed and how it ended.</summary>
public sealed record CommandResult(int ExitCode, string Output, string Errors);

/// <summary>
/// The real program in a folder of its own. The test's project has to reference <c>src/Host</c> so that it is built.
/// </summary>
public sealed class StationProcess : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    private readonly StringBuilder log = new();
    private Process? process;

    /// <summary>Writes a project with a SelfSystem listener and the given content; null leaves the folder empty.</summary>
    public StationProcess(string? config)
    {
        if (config is not null)
        {
            File.WriteAllText(ConfigPath, Project.Document(Project.Listener("self", Port, "SelfSystem") + config));
        }
    }

    /// <summary>The published program if the test script names one, otherwise the built one.</summary>
    public static string Program { get; } = Environment.GetEnvironmentVariable("FERRULE_PROGRAM")
        ?? Path.Combine(Sandbox.Repository, "artifacts", "bin", "Ferrule.Host", "release", "ferrule");

    public string Folder { get; } = Directory.CreateTempSubdirectory("ferrule-").FullName;

    public string ConfigPath => Path.Combine(Folder, "oscada.xml");

    public int Port { get; } = Sandbox.FreePort();

    /// <summary>A command that sets something up and then executes the rest of its arguments, which are the station's.</summary>
    public string[] Launcher { get; set; } = [];

    /// <summary>The id of the station's process.</summary>
    public int Id => process!.Id;

    /// <summary>All that the station has printed, over all its runs.</summary>
    public string Log
    {
        get
        {
            lock (log)
            {
                return log.ToString();
            }
        }
    }

    /// <summary>Starts the station and waits until it says that it has.</summary>
    public StationProcess Start(params string[] flags)
    {
        var from = Log.Length;
        Begin(flags);
        Sandbox.Until(
            () => Log.IndexOf("answers SelfSystem clients", from, StringComparison.Ordinal) >= 0 || process.HasExited, () => Log);
        return process.HasExited ? throw new InvalidOperationException($"The station did not start:\n{Log}") : this;
    }

    /// <summary>Starts the station without waiting for it.</summary>
    [MemberNotNull(nameof(process))]
    public void Begin(params string[] flags)
    {
        process = Launcher is [var first, .. var rest] ? Launch(first, [.. rest, Program, .. flags]) : Launch(Program, flags);
        process.OutputDataReceived += Collect;
        process.ErrorDataReceived += Collect;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    /// <summary>Sends SIGTERM.</summary>
    public void AskToStop()
    {
        using var signal = Launch("sh", ["-c", $"kill -TERM {Id}"]);
        signal.WaitForExit();
    }

    public bool WaitForEnd(TimeSpan patience) => process!.WaitForExit(patience);

    /// <summary>Sends SIGTERM and returns the exit code.</summary>
    public int Stop()
    {
        AskToStop();
        return WaitForEnd(Patience) ? process!.ExitCode : throw new TimeoutException($"The station did not stop:\n{Log}");
    }

    /// <summary>Ends the station as a crash would.</summary>
    public void Kill()
    {
        process?.Kill();
        process?.WaitForExit();
    }

    /// <summary>Runs a command of the program in the project's folder.</summary>
    public CommandResult Run(params string[] arguments) => RunWithInput("", arguments);

    public CommandResult RunWithInput(string input, params string[] arguments)
    {
        using var command = Launch(Program, arguments);
        command.StandardInput.Write(input);
        command.StandardInput.Close();
        var output = command.StandardOutput.ReadToEndAsync();
        var errors = command.StandardError.ReadToEndAsync();
        if (!command.WaitForExit(Patience))
        {
            command.Kill();
            throw new TimeoutException($"`ferrule {string.Join(' ', arguments)}` did not end.");
        }

        return new CommandResult(command.ExitCode, output.Result.TrimEnd(), errors.Result.TrimEnd());
    }

    /// <summary>Sends a request as root over SelfSystem, with a client that shares no code with the station.</summary>
    public XElement Request(string xml)
    {
        using var client = new SelfSystemPeer(Port);
        return client.Request($"REQDIR root {TestStation.RootPassword}", xml);
    }

    public void Dispose()
    {
        Kill();
        process?.Dispose();
        Directory.Delete(Folder, recursive: true);
    }

    private Process Launch(string program, string[] arguments) => Process.Start(new ProcessStartInfo(program, arguments)
    {
        WorkingDirectory = Folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    })!;

    private void Collect(object sender, DataReceivedEventArgs line)
    {
        lock (log)
        {
            log.AppendLine(line.Data);
        }
    }
}

/// <summary>A bare SelfSystem client, which can also send what no proper client would.</summary>
public sealed class SelfSystemPeer : IDisposable
{
    private readonly NetworkStream stream;

    public SelfSystemPeer(int port, string from = "127.0.0.1")
        : this(new IPEndPoint(IPAddress.Loopback, port), new IPEndPoint(IPAddress.Parse(from), 0))
    {
    }

    public SelfSystemPeer(EndPoint station, EndPoint? from = null)
    {
        var socket = new Socket(station.AddressFamily, SocketType.Stream, ProtocolType.Unspecified) { ReceiveTimeout = 60_000 };
        if (from is not null)
        {
            socket.Bind(from);
        }

        socket.Connect(station);
        stream = new NetworkStream(socket, ownsSocket: true);
    }

    public static byte[] Frame(string head, string xml) =>
        Encoding.UTF8.GetBytes($"{head} {Encoding.UTF8.GetByteCount(xml)}\n{xml}");

    public void Send(byte[] bytes) => stream.Write(bytes);

    /// <summary>The next line; null if the station has closed the connection.</summary>
    public string? ReadLine()
    {
        var line = new List<byte>();
        try
        {
            for (var next = stream.ReadByte(); next != '\n'; next = stream.ReadByte())
            {
                if (next < 0)
                {
                    return null;
                }

                line.Add((byte)next);
            }
        }
        catch (IOException error) when (error.InnerException is SocketException { SocketErrorCode: SocketError.ConnectionReset })
        {
            return null;
        }

        return Encoding.UTF8.GetString([.. line]);
    }

    /// <summary>Says no more, and waits until the station has dealt with all of it and closed the connection.</summary>
    public void Leave()
    {
        try
        {
            stream.Socket.Shutdown(SocketShutdown.Send);
            stream.CopyTo(Stream.Null);
        }
        catch (Exception error) when (error is SocketException
            || error.InnerException is SocketException { SocketErrorCode: SocketError.ConnectionReset })
        {
            // The station has closed it already.
        }
    }

    public string? Say(string line)
    {
        Send(Encoding.UTF8.GetBytes($"{line}\n"));
        return ReadLine();
    }

    public XElement ReadReply()
    {
        var status = ReadLine();
        var body = new byte[status?.Split(' ') is ["REZ", "0", var size]
            ? int.Parse(size, CultureInfo.InvariantCulture)
            : throw new IOException(status)];
        stream.ReadExactly(body);
        return XElement.Parse(Encoding.UTF8.GetString(body));
    }

    public XElement Request(string head, string xml)
    {
        Send(Frame(head, xml));
        return ReadReply();
    }

    public void Dispose() => stream.Dispose();
}
