using System.Text.RegularExpressions;

namespace Ferrule.Modules.Exchange;

/// <summary>
/// Reads numbers with a decimal point or comma and grouped thousands. What <c>1,234</c> means is taken from the file's other
/// numbers, and never guessed.
/// </summary>
internal sealed partial class NumberSpelling
{
    private const NumberStyles Plain = NumberStyles.Float & ~NumberStyles.AllowLeadingWhite & ~NumberStyles.AllowTrailingWhite;

    private readonly char? given;
    private readonly Lazy<(bool Point, bool Comma)> seen;
    private readonly bool hasDecimalPoint;

    public NumberSpelling(Sheet sheet, int[] columns, string option)
    {
        given = option switch
        {
            "" => null,
            "point" or "." => '.',
            "comma" or "," => ',',
            _ => throw new FerruleException("The option decimal is point or comma."),
        };
        hasDecimalPoint = sheet.HasDecimalPoint;
        seen = new(() =>
        {
            var marks = sheet.Rows.SelectMany(row => columns.Select(column => row[column]))
                .Where(cell => cell.Kind == CellKind.Text).Select(cell => Tidy(cell.Text))
                .Select(text => (With(text, '.') is not null, With(text, ',') is not null)).ToHashSet();
            return (marks.Contains((true, false)), marks.Contains((false, true)));
        });
    }

    /// <summary>The file's decimal mark, if it is known.</summary>
    public char? Mark => given ?? seen.Value switch
    {
        (true, false) => '.',
        (false, true) => ',',
        _ => null,
    };

    public static bool? Truth(string text) => text.ToLowerInvariant() switch
    {
        "true" or "yes" or "y" or "on" or "x" or "wahr" or "ja" or "vrai" or "prawda" or "pravda" or "истина" => true,
        "false" or "no" or "n" or "off" or "falsch" or "nein" or "faux" or "fałsz" or "nepravda" or "ложь" => false,
        _ => null,
    };

    /// <summary>The number, which is an integer if it is written as one; null if the cell holds none.</summary>
    public Value? TryRead(SheetCell cell)
    {
        var text = Tidy(cell.Text);
        if (cell.Kind == CellKind.Number || given is not null)
        {
            return With(text, cell.Kind == CellKind.Number ? '.' : given!.Value);
        }

        var (withPoint, withComma) = (With(text, '.'), With(text, ','));
        if (withPoint is null || withComma is null || withPoint == withComma)
        {
            return withPoint ?? withComma;
        }

        return (Mark ?? (hasDecimalPoint && text.Contains('.') && !seen.Value.Comma ? '.' : null)) switch
        {
            '.' => withPoint,
            ',' => withComma,
            _ => throw new FerruleException(
                $"{Outcome.Quoted(cell.Text)} may be {withPoint} or {withComma}. Set the option decimal to point or comma."),
        };
    }

    public Value Read(SheetCell cell) =>
        TryRead(cell) ?? throw new FerruleException($"{Outcome.Quoted(cell.Text)} is not a number.");

    private static string Tidy(string text) =>
        text.Replace('\u2212', '-').Replace('\u2013', '-').Replace('\u00A0', ' ').Replace('\u202F', ' ')
            .Replace('\u2019', '\'') switch
        {
            ['(', >= '0' and <= '9', .., ')'] and var bracketed => $"-{bracketed[1..^1]}",
            [>= '0' and <= '9', .., '-'] and var trailing => $"-{trailing[..^1]}",
            ['\'', .. var guarded] => guarded,
            var plain => plain,
        };

    private static Value? With(string text, char mark)
    {
        if (text.AsSpan().ContainsAny(mark == '.' ? ", '" : ". '"))
        {
            if (Grouped().Match(text) is not { Success: true } match || match.Groups[1].Value[0] == mark
                || (match.Groups[2].Success && match.Groups[2].Value[0] != mark))
            {
                return null;
            }

            text = text.Replace(match.Groups[1].Value, "");
        }

        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var whole))
        {
            return (Value)whole;
        }

        return double.TryParse(text.Replace(mark, '.'), Plain, CultureInfo.InvariantCulture, out var real)
            && double.IsFinite(real)
            ? (Value)real
            : (Value?)null;
    }

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:([.,])[0-9]*)?$")]
    private static partial Regex Grouped();
}
