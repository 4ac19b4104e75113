using System.Data.Common;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Security.Authentication;

namespace Ferrule.Kernel;

/// <summary>
/// Logs the stacks of exceptions that point to a fault in the program. Code that catches everything passes the exception here,
/// and then reports it to the user in its own words.
/// </summary>
internal sealed class UnexpectedErrors(IMessageWriter log, TimeProvider clock)
{
    /// <summary>How many different stacks are logged within one <see cref="QuietTime"/>.</summary>
    public const int MaxStacks = 200;

    /// <summary>How long a stack that has been logged is not logged again.</summary>
    public static readonly TimeSpan QuietTime = TimeSpan.FromHours(1);

    private readonly HashSet<string> loggedStacks = [];

    // An exception that is thrown on has a longer stack at each catch.
    private readonly ConditionalWeakTable<Exception, object?> seen = [];
    private long quietSince;

    /// <summary>Whether the cause lies outside the program: the user's input, a device, the network, a disk, or a stop.</summary>
    public static bool IsExpected(Exception error)
    {
        if (error is AggregateException several)
        {
            return several.InnerExceptions.All(IsExpected);
        }

        return error is FerruleException or IOException or SocketException or TimeoutException or OperationCanceledException
            or UnauthorizedAccessException or AuthenticationException or HttpRequestException or DbException;
    }

    /// <summary>Logs the exception with its stack, unless it is expected or the same stack has been logged lately.</summary>
    public void Report(string category, Exception error)
    {
        if (!IsExpected(error) && seen.TryAdd(error, null) && IsNewStack(error))
        {
            log.Write(category, Severity.Error, $"Failed unexpectedly: {error}");
        }
    }

    private bool IsNewStack(Exception error)
    {
        // The message is left out: it may hold a value that differs each time.
        var stack = $"{error.GetType()} {error.GetBaseException().StackTrace}";
        lock (loggedStacks)
        {
            if (loggedStacks.Count == 0 || clock.GetElapsedTime(quietSince) >= QuietTime)
            {
                loggedStacks.Clear();
                quietSince = clock.GetTimestamp();
            }

            return loggedStacks.Count < MaxStacks && loggedStacks.Add(stack);
        }
    }
}
