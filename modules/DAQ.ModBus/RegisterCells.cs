namespace Ferrule.Modules.ModBus;

/// <summary>Reads a register from the cells of a tag list, which people copy from manuals.</summary>
internal static class RegisterCells
{
    private const int LongestQuote = 80;

    /// <summary>Takes <c>R_f:100:rw</c>, or a manual's <c>40101</c> with a type and an access, and gives the former.</summary>
    public static string Combine(string cell, string type, string access)
    {
        var parts = cell.All(char.IsAsciiDigit) ? FromReference(cell) : cell.Split(':', StringSplitOptions.TrimEntries);
        if (parts.Length is < 2 or > 3)
        {
            throw new FerruleException($"{Quoted(cell)} is not a register such as R_f:100:rw or 40101.");
        }

        var kind = parts[0] is "R" or "RI" ? parts[0] + SuffixOf(type) : parts[0];
        var letters = parts.Length == 3 ? parts[2] : LettersOf(access);
        return $"{kind}:{parts[1]}:{letters}";
    }

    public static string Quoted(string text) => text.Length <= LongestQuote ? $"'{text}'" : $"'{text[..LongestQuote]}…'";

    // Manuals count from 1 after a digit for the space. A spreadsheet drops the zeros of a coil's number.
    private static string[] FromReference(string digits)
    {
        var space = digits[0] switch
        {
            '0' => "C",
            '1' => "CI",
            '3' => "RI",
            '4' => "R",
            _ => null,
        };
        var number = digits.Length is 5 or 6 ? int.Parse(digits[1..], CultureInfo.InvariantCulture) : 0;
        if (space is null || number == 0)
        {
            throw new FerruleException($"The register {Quoted(digits)} does not say its space. "
                + "Write R:100, RI:100, C:100 or CI:100, counting from 0, or 40101.");
        }

        return [space, (number - 1).ToString(CultureInfo.InvariantCulture)];
    }

    private static string SuffixOf(string type) => Plain(type) switch
    {
        "" or "u2" or "uint16" or "uint" or "word" => "",
        "i2" or "int16" or "int" or "short" => "_i2",
        "u4" or "uint32" or "udint" or "dword" => "_u4",
        "i4" or "int32" or "dint" => "_i4",
        "u8" or "uint64" or "ulint" or "lword" => "_u8",
        "i8" or "int64" or "lint" => "_i8",
        "f" or "float" or "float32" or "real" => "_f",
        "d" or "double" or "float64" or "lreal" => "_d",
        _ => throw new FerruleException(
            $"DataType: {Quoted(type)} is not uint16, int16, uint32, int32, uint64, int64, float or double."),
    };

    private static string LettersOf(string access) => Plain(access) switch
    {
        "" or "r" or "ro" or "read" or "readonly" => "r",
        "rw" or "readwrite" => "rw",
        "w" or "wo" or "write" or "writeonly" => "w",
        _ => throw new FerruleException($"Access: {Quoted(access)} is not r, w or rw."),
    };

    private static string Plain(string word) => string.Concat(word.Where(char.IsLetterOrDigit)).ToLowerInvariant();
}
