namespace Ferrule.Kernel;

/// <summary>A login or an action was refused for want of rights.</summary>
public class AccessDeniedException(string message) : FerruleException(message);
