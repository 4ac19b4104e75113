namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>The methods of strings. Lengths and positions count bytes.</summary>
internal static class StringMethods
{
    public static ScriptValue CharAt(string text, long index) =>
        ScriptValue.FromBytes(index >= 0 && index < text.Length ? text[(int)index].ToString() : "");

    /// <summary>The run from the first argument to the second, where negative positions count from the end.</summary>
    public static (int Start, int Count) Range(int length, ScriptArguments arguments)
    {
        int Position(int given) => Math.Clamp(given < 0 ? length + given : given, 0, length);
        var start = Position(arguments.Int32(0));
        return (start, Math.Max(Position(arguments.Int32(1, length)) - start, 0));
    }

    public static ScriptValue Call(ScriptValue owner, string method, ScriptArguments arguments)
    {
        var text = owner.AsBytes();
        return (method, arguments.Count) switch
        {
            ("toInt", _) => ByteText.ParseInteger(text, arguments.Int32(0)),
            ("toReal", _) => ByteText.ParseReal(text),
            ("charCodeAt", > 0) =>
                (ulong)arguments.Integer(0) < (ulong)text.Length ? text[arguments.Int32(0)] : ScriptValue.NoInteger,
            ("charAt", > 0) => CharAt(text, arguments.Integer(0)),
            ("indexOf", > 0) => text.IndexOf(arguments.Bytes(0), From(text, arguments.Integer(1)), StringComparison.Ordinal),
            ("lastIndexOf", > 0) =>
                LastIndexOf(text, arguments.Bytes(0), arguments.Count > 1 ? From(text, arguments.Integer(1)) : text.Length),
            ("search", > 0) => Pattern(arguments)?.Search(text, arguments.Frame) ?? -1,
            ("match", > 0) => Pattern(arguments) is { } pattern ? pattern.MatchAll(text, arguments.Frame) : -1,
            ("split", > 0) => Split(text, arguments),
            ("concat", > 0) => arguments.From(0).ToArray().Aggregate(owner, (all, part) => all.Append(part.AsBytes())),
            _ => Derive(text, method, arguments) is { } result ? ScriptValue.FromBytes(result) : false,
        };
    }

    private static string? Derive(string text, string method, ScriptArguments arguments) => (method, arguments.Count) switch
    {
        ("slice" or "substring", > 0) when Range(text.Length, arguments) is var (start, count) => text.Substring(start, count),
        ("insert", > 1) => text.Insert((int)Math.Min((ulong)arguments.Integer(0), (ulong)text.Length), arguments.Bytes(1)),
        ("replace", > 1) => Replace(text, arguments),
        ("trim", _) => text.AsSpan().Trim(arguments.Bytes(0, " \n\t\r")).ToString(),
        ("parse" or "parseLine" or "parsePath", > 0) => Parse(text, method, arguments),
        ("path2sep", _) => ByteText.JoinPath(text, arguments.Bytes(0)),
        _ => null,
    };

    // OpenSCADA starts at the last byte when the position is outside the string.
    private static int From(string text, long position) => (int)Math.Min((ulong)position, (ulong)Math.Max(text.Length - 1, 0));

    private static int LastIndexOf(string text, string part, int from) =>
        text.AsSpan(0, Math.Min(text.Length, from + part.Length)).LastIndexOf(part);

    private static RegExp? Pattern(ScriptArguments arguments) =>
        arguments[0].Kind == ScriptKind.String ? new(arguments.Bytes(0), arguments.Bytes(1)) : arguments[0].Object as RegExp;

    private static ScriptArray Split(string text, ScriptArguments arguments)
    {
        var limit = Math.Clamp(arguments.Int32(1, int.MaxValue), 0, ScriptObject.MaxCount + 1);
        var parts = arguments[0].Object is RegExp pattern ? pattern.Split(text, arguments.Frame)
            : arguments.Bytes(0) is { Length: > 0 } separator ? text.Split(separator, limit + 1)
            : text.Select(symbol => symbol.ToString());
        return new(parts.Take(limit).Select(part => ScriptValue.FromBytes(part)));
    }

    private static string Replace(string text, ScriptArguments arguments)
    {
        if (arguments[0].Object is RegExp pattern)
        {
            return pattern.Replace(text, arguments.Bytes(1), arguments.Frame);
        }

        if (arguments.Count > 2)
        {
            return ByteText.Splice(text, arguments.Int32(0), arguments.Int32(1), arguments.Bytes(2));
        }

        var (old, replacement) = (arguments.Bytes(0), arguments.Bytes(1));
        if (old.Length == 0)
        {
            return text;
        }

        ByteText.CheckLength(text.Length + ((long)text.AsSpan().Count(old) * (replacement.Length - old.Length)));
        return text.Replace(old, replacement, StringComparison.Ordinal);
    }

    private static string Parse(string text, string method, ScriptArguments arguments)
    {
        var offsetArgument = method == "parse" ? 2 : 1;
        var offset = arguments.Int32(offsetArgument);
        var level = arguments.Int32(0);
        var field = method switch
        {
            "parse" => ByteText.Field(text, level, arguments.Bytes(1, "."), ref offset, arguments[3].IsTrue),
            "parsePath" => ByteText.PathElement(text, level, ref offset),
            _ => Line(text, level, ref offset),
        };
        arguments.Write(offsetArgument, offset);
        return field;
    }

    // A line ends with LF, CR or CR LF.
    private static string Line(string text, int level, ref int offset)
    {
        for (; offset >= 0 && offset < text.Length; level--)
        {
            var rest = text.AsSpan(offset);
            var length = rest.IndexOfAny('\r', '\n') is >= 0 and var end ? end : rest.Length;
            offset += Math.Min(rest.Length, length + (rest[length..].StartsWith("\r\n") ? 2 : 1));
            if (level == 0)
            {
                return rest[..length].ToString();
            }
        }

        return "";
    }
}
