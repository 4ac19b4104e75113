using CsCheck;

namespace Ferrule.Modules.JavaLikeCalc.Tests;

public class ParserTests
{
    private static readonly string[] Words =
    [
        "a", "b", "n", "x", "y", "o", "f", "var", "in", "if", "else", "while", "for", "break", "continue", "return", "new",
        "delete", "function", "using", "Array", "Object", "RegExp", "SYS", "arguments", "max", "typeof", "length", "isEVal",
        "parse", "EVAL", "0", "1", "2.5", "0x", "1e", "\"s\"", "\"", "\\", "/*", "//", "\n", "(", ")", "(", ")", "[", "]", "{",
        "}", ";", ";", ",", ".", "=", "=", "+=", "++", "+", "-", "*", "%", "<<", "<", "==", "&&", "||", "!", "~", "?", ":",
    ];

    // From the loosest to the tightest; all of one row share a level and group to the left.
    private static readonly string[][] Levels =
        [["|", "&", "^"], ["==", "!=", "<", "<=", ">", ">="], ["<<", ">>"], ["+", "-"], ["*", "/", "%"]];

    private static readonly Gen<Term> Terms = Gen.Recursive<Term>((depth, self) =>
    {
        var leaf = Gen.Int[0, 9].Select(digit => new Term($"{digit}", digit, Levels.Length));
        var symbols = AnyOf([.. Levels.SelectMany(level => level)]);
        return depth > 4 ? leaf : Gen.Frequency((1, leaf), (3, Gen.Select(self, symbols, self, Combine)));
    });

    [Fact]
    public void Any_sequence_of_tokens_compiles_or_is_refused_with_its_place() =>
        AnyOf(Words).Array[1, 9].Select(words => "a = 1; o = new Object(); " + string.Join(' ', words) + ";")
            .Sample(CompilesOrIsRefused, iter: 20_000);

    [Fact]
    public void Any_text_compiles_or_is_refused_with_its_place() => Gen.String.Sample(CompilesOrIsRefused, iter: 3000);

    [Fact]
    public void Operators_group_by_the_levels_of_the_dialect() =>
        Terms.Sample(
            term => Dialect.Run($"y = {term.Text};") == ByteText.Format(term.Value), iter: 300, print: term => term.Text);

    [Fact]
    public void Any_bytes_can_be_spelled_in_a_literal() => Gen.Byte.Array[0, 20].Sample(
        bytes =>
        {
            var literal = string.Concat(
                bytes.Select(value => value % 2 == 0 ? $"\\x{value:X2}" : $"\\{Convert.ToString(value, 8).PadLeft(3, '0')}"));
            return Lexer.Read($"\"{literal}\"")[0].Value.ToArray().SequenceEqual(bytes);
        });

    [Theory]
    [InlineData("a = 1;\n  y = (a + 2;", "Line 2, column 13: expected ')', but found ';'.")]
    [InlineData("y = nope + 1;", "Line 1, column 5: 'nope' is not an IO, and has not been assigned or declared.")]
    [InlineData("count = count + 1;", "Line 1, column 9: 'count' is not an IO, and has not been assigned or declared.")]
    [InlineData("/* a\nb */ y = 'text';", "Line 2, column 10: strings take double quotes.")]
    [InlineData("y = \"open\n\";", "Line 1, column 5: the string is not closed on its line.")]
    [InlineData("y = max(1);", "Line 1, column 5: 'max' takes 2 argument(s).")]
    [InlineData("y = missing(1);", "Line 1, column 5: there is no function 'missing'.")]
    [InlineData("if(1) { y = 1;", "Line 1, column 15: expected '}', but found the end.")]
    [InlineData(
        "n = 1; function f() { return n; }", "Line 1, column 30: 'n' is not an IO, and has not been assigned or declared.")]
    public void An_error_gives_line_column_and_cause(string program, string message) =>
        Assert.Equal(message, Assert.Throws<FerruleException>(() => Dialect.Load(program)).Message);

    [Theory]
    [InlineData("y = ", "(", "1", ")", ";")]
    [InlineData("y = ", "!", "1", "", ";")]
    [InlineData("y = 1", "+1", "", "", ";")]
    [InlineData("y = y", ".a", "", "", ";")]
    [InlineData("", "y=", "1", "", ";")]
    [InlineData("", "{", "", "}", "")]
    [InlineData("", "if(1)", "", "", ";")]
    public void Deep_nesting_is_refused_and_what_is_allowed_runs(
        string start, string open, string middle, string close, string end)
    {
        string Nested(int depth) =>
            start + string.Concat(Enumerable.Repeat(open, depth)) + middle + string.Concat(Enumerable.Repeat(close, depth)) + end;

        Assert.Contains("nested", Assert.Throws<FerruleException>(() => Dialect.Load(Nested(100_000))).Message);
        Dialect.Run(Nested(400));
    }

    private static Gen<string> AnyOf(string[] words) => Gen.Int[0, words.Length - 1].Select(index => words[index]);

    private static void CompilesOrIsRefused(string program)
    {
        try
        {
            Assert.NotNull(Dialect.Load(
                program, new Port("n", DataType.Integer), new Port("x", DataType.Real), new Port("b", DataType.Boolean)));
        }
        catch (FerruleException error)
        {
            Assert.Matches(@"^Line \d+, column \d+: .", error.Message);
        }
    }

    private static Term Combine(Term left, string symbol, Term right)
    {
        var level = Array.FindIndex(Levels, symbols => symbols.Contains(symbol));
        var (a, b) = (left.Value, right.Value);
        var (i, j) = ((long)a, (long)b);
        double? value = symbol switch
        {
            "|" => i | j,
            "&" => i & j,
            "^" => i ^ j,
            "==" => a == b ? 1 : 0,
            "!=" => a != b ? 1 : 0,
            "<" => a < b ? 1 : 0,
            "<=" => a <= b ? 1 : 0,
            ">" => a > b ? 1 : 0,
            ">=" => a >= b ? 1 : 0,
            "<<" when j is >= 0 and < 20 => i << (int)j,
            ">>" when j is >= 0 and < 20 => i >> (int)j,
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "%" => j == 0 ? 0 : i % j,
            _ => null,
        };
        static string Operand(Term term, bool isLoose) => isLoose ? $"({term.Text})" : term.Text;
        var text = $"{Operand(left, left.Level < level)} {symbol} {Operand(right, right.Level <= level)}";
        return value is > -1e9 and < 1e9 ? new(text, value.Value, level) : left;
    }

    private sealed record Term(string Text, double Value, int Level);
}
