using Ferrule.Modules.ModBus;

namespace Ferrule.Modules.Exchange;

/// <summary>A line of a ModBus parameter's list of registers.</summary>
/// <param name="Register">The parts before the id: <c>R_f:100:rw</c>.</param>
/// <param name="Id">The tag's id.</param>
/// <param name="Label">The tag's name.</param>
internal sealed record RegisterLine(string Register, string Id, string Label)
{
    /// <summary>Null for a comment.</summary>
    public static RegisterLine? Parse(string line)
    {
        string[] parts = [.. line.Split(':', 5, StringSplitOptions.TrimEntries), "", "", "", ""];
        return parts[0] is "" or ['#', ..]
            ? null
            : new(string.Join(':', parts[..3]), (parts[3].Length > 0 ? parts[3] : parts[1]).Replace('.', '_'), parts[4]);
    }

    /// <summary>A register from its cells: <c>R_f:100:rw</c>, or a manual's <c>40101</c> with a type and an access.</summary>
    public static string RegisterOf(string cell, string type, string access)
    {
        var parts = cell.All(char.IsAsciiDigit) ? FromReference(cell) : cell.Split(':', StringSplitOptions.TrimEntries);
        if (parts.Length is < 2 or > 3)
        {
            throw new FerruleException($"{Outcome.Quoted(cell)} is not a register such as R_f:100:rw or 40101.");
        }

        var kind = parts[0] is "R" or "RI" ? parts[0] + Suffix(type) : parts[0];
        var rights = parts.Length == 3 ? parts[2] : Sheet.Key(access) switch
        {
            "" or "r" or "ro" or "read" or "readonly" => "r",
            "rw" or "readwrite" => "rw",
            "w" or "wo" or "write" or "writeonly" => "w",
            _ => throw new FerruleException($"Access: {Outcome.Quoted(access)} is not r, w or rw."),
        };
        Point.Parse(kind, parts[1], rights);
        return $"{kind}:{parts[1]}:{rights}";
    }

    public override string ToString() => $"{Register}:{Id}:{Label}";

    // Manuals count from 1 after a digit for the space. A spreadsheet drops the zeros of a coil's number.
    private static string[] FromReference(string digits) =>
        digits.Length is 5 or 6 && digits[0] switch { '0' => "C", '1' => "CI", '3' => "RI", '4' => "R", _ => null } is { } space
        && int.Parse(digits[1..], CultureInfo.InvariantCulture) is > 0 and var number
            ? [space, (number - 1).ToString(CultureInfo.InvariantCulture)]
            : throw new FerruleException(
                $"The register {Outcome.Quoted(digits)} does not say its space. Write R:100, RI:100, C:100 or CI:100, counting "
                + $"from 0, or 40101.");

    private static string Suffix(string type) => Sheet.Key(type) switch
    {
        "" or "u2" or "uint16" or "uint" or "word" => "",
        "i2" or "int16" or "int" or "short" => "_i2",
        "u4" or "uint32" or "udint" or "dword" => "_u4",
        "i4" or "int32" or "dint" => "_i4",
        "i8" or "int64" or "lint" => "_i8",
        "f" or "float" or "float32" or "real" => "_f",
        "d" or "double" or "float64" or "lreal" => "_d",
        _ => throw new FerruleException(
            $"DataType: {Outcome.Quoted(type)} is not uint16, int16, uint32, int32, int64, float or double."),
    };
}
