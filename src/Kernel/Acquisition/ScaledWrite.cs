namespace Ferrule.Kernel;

/// <summary>A driver knows only the raw value, so its errors name a number that the user has never seen.</summary>
internal static class ScaledWrite
{
    /// <summary>Runs a driver's write, and has its error name the value that was given.</summary>
    public static async ValueTask RunAsync(Tag tag, Value given, Value raw, Func<ValueTask> write)
    {
        try
        {
            await write();
        }
        catch (FerruleException error) when (error is not (AccessDeniedException or ProcedureAbortedException))
        {
            var text = $"Writing {given} to {tag.Address} (raw value {raw}): {error.Message}";
            if (error is ValueOutOfRangeException)
            {
                throw new ValueOutOfRangeException(text);
            }

            // The cause tells a lost link from a refusal.
            throw new FerruleException(text, error.InnerException);
        }
    }
}
