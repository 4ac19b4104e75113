using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests;

/// <summary>What tests need of the machine: the checkout's folders, free ports and patient waits.</summary>
public static class Sandbox
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    // Below the range from which the system picks ports, so that no outgoing connection takes one meanwhile.
    private static int nextPort = 11_000 + (Environment.ProcessId % 100 * 200);

    public static string Repository { get; } = FindRepository(new DirectoryInfo(AppContext.BaseDirectory));

    /// <summary>Where the build puts every module.</summary>
    public static string Modules => Path.Combine(Repository, "artifacts", "modules");

    /// <summary>The folder of outside test data beside the checkout. A test skips if its data is not there.</summary>
    public static string SharedData => Path.GetFullPath(Path.Combine(Repository, "..", "shared", "data"));

    public static int FreePort()
    {
        while (true)
        {
            var port = Interlocked.Increment(ref nextPort);
            try
            {
                // Connecting, not binding: a process that another test is starting would hold a bound probe for a moment.
                using var probe = new TcpClient(AddressFamily.InterNetwork);
                probe.Connect(IPAddress.Loopback, port);
            }
            catch (SocketException)
            {
                return port;
            }
        }
    }

    /// <summary>Waits until a probe gives the expected result, and fails with the last one if it never does.</summary>
    public static void Until<T>(T expected, Func<T> probe)
    {
        var last = default(T);
        Until(() =>
            EqualityComparer<T>.Default.Equals(last = probe(), expected), () => $"expected '{expected}', but it stayed '{last}'");
    }

    public static void Until(Func<bool> condition, Func<string>? explain = null)
    {
        var began = Stopwatch.GetTimestamp();
        while (!condition())
        {
            if (Stopwatch.GetElapsedTime(began) > Patience)
            {
                throw new TimeoutException($"Waited in vain: {explain?.Invoke() ?? "the condition stayed false"}.");
            }

            Thread.Sleep(10);
        }
    }

    private static string FindRepository(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "Directory.Packages.props")) ? folder.FullName : FindRepository(folder.Parent!);
}
