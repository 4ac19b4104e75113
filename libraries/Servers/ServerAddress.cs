namespace Ferrule.Modules.Servers;

/// <summary>
/// An address whose parts are divided by semicolons. No error repeats a part, as a slip may have put the password there.
/// </summary>
internal sealed class ServerAddress(string text, string form)
{
    private readonly string[] parts = text.Split(';');

    /// <summary>A part without the spaces around it; empty if it is left out.</summary>
    public string this[int place] => Exact(place).Trim();

    public string Exact(int place) => parts.ElementAtOrDefault(place) ?? "";

    public string Required(int place, string what) =>
        this[place] is { Length: > 0 } part ? part : throw Wrong($"names no {what}");

    public int Port(int place, int usual) => Number(this[place], "port", ushort.MaxValue, usual);

    /// <summary>A whole number; <paramref name="usual"/> if it is left out or 0.</summary>
    public int Number(string part, string what, int most, int usual)
    {
        var number = 0;
        if (part.Trim().Length > 0
            && !(int.TryParse(part, CultureInfo.InvariantCulture, out number) && number >= 0 && number <= most))
        {
            throw Wrong($"has a {what} that is not a whole number up to {most}");
        }

        return number == 0 ? usual : number;
    }

    public FerruleException Wrong(string how) => new($"The address {how}. Its form is {form}, and no part can hold a semicolon.");
}
