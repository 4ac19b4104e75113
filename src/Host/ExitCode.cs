namespace Ferrule.Host;

internal static class ExitCode
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int Usage = 2;
    public const int Unreachable = 3;
    public const int LoginRefused = 4;
    public const int NoValue = 5;
    public const int StoppedWithLoss = 6;
}

internal sealed class UsageException(string message) : FerruleException(message);

internal sealed class UnreachableStationException(string message, Exception? cause = null) : FerruleException(message, cause);
