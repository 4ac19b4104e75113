namespace Ferrule.Kernel;

/// <summary>An expected failure, with a message that is written for the user and holds no secret.</summary>
public class FerruleException(string message, Exception? cause = null) : Exception(message, cause);
