namespace Ferrule.Kernel;

/// <summary>Words a refusal for a confined user, whose write a link has passed on to a tag outside her areas.</summary>
internal static class HiddenRefusal
{
    private const string Reworded = nameof(HiddenRefusal);

    /// <summary>A rule's refusal names only its tag, and she needs the rest of it. A driver's may name anything.</summary>
    public static Exception Reword(Exception error, Tag hidden, string link, bool isByRule)
    {
        if (error is OperationCanceledException || error.Data.Contains(Reworded))
        {
            return error;
        }

        hidden.Parameter.LogIfUnexpected(error);
        var text = isByRule
            ? error.Message.Replace(hidden.Address, link)
            : $"The write to {link} is not confirmed by the device behind it.";
        Exception refusal = error switch
        {
            ValueOutOfRangeException => new ValueOutOfRangeException(text),
            AccessDeniedException => new AccessDeniedException(text),
            _ => new FerruleException(text),
        };
        refusal.Data[Reworded] = true;
        return refusal;
    }
}
