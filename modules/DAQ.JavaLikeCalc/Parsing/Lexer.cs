using System.Text;

namespace Ferrule.Modules.JavaLikeCalc;

internal enum TokenKind
{
    Name,
    Literal,
    Symbol,
    End,
}

internal readonly record struct Token(TokenKind Kind, string Text, int Line, int Column, ScriptValue Value = default)
{
    public bool Is(string text) => Kind is TokenKind.Name or TokenKind.Symbol && Text == text;

    public FerruleException Error(string cause) => new($"Line {Line}, column {Column}: {cause}");

    public override string ToString() =>
        Kind == TokenKind.End ? "the end" : $"'{(Text.Length > 40 ? Text[..40] + "..." : Text)}'";
}

/// <summary>Cuts a program into tokens.</summary>
internal sealed class Lexer(string text)
{
    private const string Singles = "+-*/%|&^~!<>=?:;,.()[]{}";
    private static readonly string[] Pairs = ["++", "--", "||", "&&", ">=", "<=", "==", "!=", "<<", ">>", "+=", "-=", "*=", "/="];

    private int position;
    private int line = 1;
    private int lineStart;

    private ReadOnlySpan<char> Rest => text.AsSpan(position);

    public static List<Token> Read(string text)
    {
        var lexer = new Lexer(text);
        List<Token> tokens = [];
        do
        {
            tokens.Add(lexer.Next());
        }
        while (tokens[^1].Kind != TokenKind.End);
        return tokens;
    }

    private static bool IsNamePart(char symbol) =>
        char.IsAsciiLetterOrDigit(symbol) || symbol == '_' || (symbol > 0x7F && !IsBlank(symbol));

    private static bool IsBlank(char symbol) => char.IsWhiteSpace(symbol) || symbol == '\uFEFF';

    private Token Next()
    {
        SkipBlanksAndComments();
        var start = position;
        var token = new Token(TokenKind.End, "", line, position - lineStart + 1);
        if (Rest.IsEmpty)
        {
            return token;
        }

        if (Rest is ['"', ..] or [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..])
        {
            token = token with { Kind = TokenKind.Literal, Value = Rest[0] == '"' ? ReadString(token) : ReadNumber(token) };
        }
        else if (IsNamePart(Rest[0]))
        {
            Skip(IsNamePart);
            token = token with { Kind = TokenKind.Name };
        }
        else if (Singles.Contains(Rest[0]))
        {
            position += Array.Exists(Pairs, pair => Rest.StartsWith(pair)) ? 2 : 1;
            token = token with { Kind = TokenKind.Symbol };
        }
        else
        {
            throw token.Error(
                Rest[0] == '\'' ? "strings take double quotes." : $"the character U+{(int)Rest[0]:X4} has no meaning here.");
        }

        return token with { Text = text[start..position] };
    }

    private void Skip(Func<char, bool> matches)
    {
        while (position < text.Length && matches(text[position]))
        {
            Advance();
        }
    }

    private void Advance()
    {
        if (text[position++] == '\n')
        {
            line++;
            lineStart = position;
        }
    }

    private void SkipBlanksAndComments()
    {
        for (Skip(IsBlank); Rest is ['/', '/' or '*', ..]; Skip(IsBlank))
        {
            if (Rest[1] == '/')
            {
                Skip(symbol => symbol != '\n');
                continue;
            }

            // As in OpenSCADA, a comment that is never closed runs to the end.
            position += 2;
            Skip(_ => !Rest.StartsWith("*/"));
            position = Math.Min(position + 2, text.Length);
        }
    }

    private ScriptValue ReadNumber(Token token)
    {
        var start = position;
        if (Rest is ['0', 'x' or 'X', ..])
        {
            position += 2;
            Skip(char.IsAsciiHexDigit);
            return ByteText.ParseInteger(text.AsSpan(start..position), 16);
        }

        Skip(char.IsAsciiDigit);
        if (Rest is not ['.' or 'e' or 'E', ..])
        {
            var digits = text.AsSpan(start..position);
            return digits[0] == '0' && digits.ContainsAny('8', '9')
                ? throw token.Error("a number that starts with 0 is octal, and has no digits 8 and 9.")
                : ByteText.ParseInteger(digits, 0);
        }

        position += Rest[0] == '.' ? 1 : 0;
        Skip(char.IsAsciiDigit);
        if (Rest is ['e' or 'E', ..])
        {
            position += Rest is [_, '+' or '-', ..] ? 2 : 1;
            Skip(char.IsAsciiDigit);
        }

        return ByteText.ParseReal(text.AsSpan(start..position));
    }

    private ScriptValue ReadString(Token token)
    {
        var bytes = new StringBuilder();
        for (position++; ;)
        {
            var start = position;
            Skip(symbol => symbol is not ('"' or '\\' or '\n'));
            bytes.Append(ByteText.Encode(text[start..position]));
            switch (Rest)
            {
                case ['"', ..]:
                    position++;
                    return ScriptValue.FromBytes(bytes.ToString());
                case ['\\', _, ..]:
                    position++;
                    ReadEscape(bytes);
                    break;
                default:
                    throw token.Error("the string is not closed on its line.");
            }
        }
    }

    private void ReadEscape(StringBuilder bytes)
    {
        switch (Rest)
        {
            case ['x' or 'X', var high, var low, ..] when char.IsAsciiHexDigit(high) && char.IsAsciiHexDigit(low):
                bytes.Append((char)ByteText.ParseInteger(Rest[1..3], 16));
                position += 3;
                break;
            case [>= '0' and <= '7', >= '0' and <= '7', >= '0' and <= '7', ..]:
                bytes.Append((char)(byte)ByteText.ParseInteger(Rest[..3], 8));
                position += 3;
                break;
            case ['x' or 'X', ..]:
                position++;
                break;
            case [<= '\x7F' and var symbol, ..]:
                bytes.Append(symbol switch { 'n' => '\n', 't' => '\t', 'r' => '\r', 'b' => '\b', 'f' => '\f', _ => symbol });
                Advance();
                break;
        }
    }
}
