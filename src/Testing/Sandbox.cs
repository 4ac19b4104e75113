using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Ferrule.Tests;

/// <summary>What tests need of the machine: free ports and patient waits.</summary>
public static class Sandbox
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    // Below the range from which the system picks ports, so that no outgoing connection takes one meanwhile.
    private static int nextPort = 11_000 + (Environment.ProcessId % 100 * 200);

    /// <summary>A TCP port of loopback on which nothing listens, and which this process has not been given before.</summary>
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
        Until(
            () => EqualityComparer<T>.Default.Equals(last = probe(), expected),
            () => $"expected '{expected}', but it stayed '{last}'");
    }

    /// <summary>Waits up to a minute for a condition, and fails with the explanation if it stays false.</summary>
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
}
