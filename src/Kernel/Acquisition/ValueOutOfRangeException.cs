namespace Ferrule.Kernel;

/// <summary>A write was refused because the value lies outside the tag's range.</summary>
public sealed class ValueOutOfRangeException(string message) : FerruleException(message);
