namespace Ferrule.Modules.OpcUa;

/// <summary>What one endpoint takes at most.</summary>
internal static class Limits
{
    public const int Sessions = 100;
    public const int SubscriptionsInSession = 200;
    public const int MonitoredItems = 250_000;

    /// <summary>The sum of the sizes of all items' queues.</summary>
    public const int QueuedValues = 5_000_000;
    public const int ValueQueue = 1000;
    public const int EventQueue = 10_000;
    public const int PublishRequests = 100;
    public const int ContinuationPoints = 100;
    public const int Operations = 10_000;
    public const int HistoryNodes = 100;

    /// <summary>The references, or the values of history, in one response.</summary>
    public const int ResultsInResponse = 50_000;
    public const int LeastIntervalMilliseconds = 50;

    public static T[] Checked<T>(T[] operations, int most = Operations) => operations.Length switch
    {
        0 => throw new UaException(BadNothingToDo),
        var count when count > most => throw new UaException(BadTooManyOperations, $"A request takes {most} operations."),
        _ => operations,
    };

    /// <summary>Does each operation of a request; one that fails gives its status and leaves the others alone.</summary>
    public static TResult[] Each<T, TResult>(
        T[] operations, Func<T, TResult> run, Func<StatusCode, TResult> fail, int most = Operations) =>
        Array.ConvertAll(Checked(operations, most), operation =>
        {
            try
            {
                return run(operation);
            }
            catch (FerruleException error)
            {
                return fail(StatusOf(error, BadInvalidArgument));
            }
        });

    public static StatusCode[] Each<T>(T[] operations, Action<T> run) => Each(
        operations,
        operation =>
        {
            run(operation);
            return Good;
        },
        status => status);

    public static StatusCode StatusOf(Exception error, StatusCode otherwise) => error switch
    {
        UaException known => known.Code,
        AccessDeniedException => BadUserAccessDenied,
        ValueOutOfRangeException => BadOutOfRange,
        IOException or { InnerException: IOException } => BadCommunicationError,
        _ => otherwise,
    };
}
