namespace Ferrule.Modules.Adam;

/// <summary>Reads the numbers that users type into this module's forms.</summary>
internal static class Arguments
{
    public static int Address(this Request request, string id, int byDefault) => request.Argument(id).Trim() switch
    {
        "" => byDefault,
        var text when byte.TryParse(text, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out var address) =>
            address,
        _ => throw new FerruleException($"{id}: an address is 00 to FF."),
    };

    public static int Whole(this Request request, string id, int byDefault) => request.Argument(id).Trim() switch
    {
        "" => byDefault,
        var text when ushort.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) => number,
        _ => throw new FerruleException($"{id}: this takes a whole number from 0 to {ushort.MaxValue}."),
    };
}
