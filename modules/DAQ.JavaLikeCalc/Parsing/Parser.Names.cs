namespace Ferrule.Modules.JavaLikeCalc;

// What a name stands for.
internal sealed partial class Parser
{
    public static readonly string[] Reserved =
        ["if", "else", "while", "for", "break", "continue", "return", "new", "delete", "using", "function", "true", "false"];

    private const int AttributePathLength = 4;

    private static readonly Dictionary<string, ScriptValue> Constants = new()
    {
        ["pi"] = Math.PI,
        ["e"] = Math.E,
        ["EVAL"] = ScriptValue.NoReal,
        ["EVAL_REAL"] = ScriptValue.NoReal,
        ["EVAL_INT"] = ScriptValue.NoInteger,
        ["EVAL_BOOL"] = ScriptValue.FromTruth(ScriptValue.NoTruth),
        ["EVAL_STR"] = ScriptValue.FromBytes(Value.NoValueText),
    };

    private readonly Dictionary<string, int> ports = [];
    private readonly Dictionary<string, int> functionNumbers = [];
    private readonly Dictionary<string, FunctionLink> links = [];
    private readonly List<InnerFunction> functions = [];
    private readonly List<IScriptFunction?> callees = [];
    private readonly List<string> prefixes = [];

    // Locals whose first assignment is still being read.
    private readonly HashSet<int> unassigned = [];
    private Dictionary<string, int> locals = [];
    private Dictionary<string, int>? outerLocals;
    private int slots;

    private static bool IsReserved(Token name) => Reserved.Contains(name.Text);

    private bool IsDeclaration() =>
        Current.Is("var") && Peek(1).Kind == TokenKind.Name && !IsReserved(Peek(1))
            && !(Peek(1).Is("in") && ports.ContainsKey("var"));

    private Variable? Find(string name) =>
        ports.TryGetValue(name, out var slot) || locals.TryGetValue(name, out slot) ? new(slot) : null;

    private Variable Declare(string name) => Find(name) ?? new(locals[name] = slots++);

    private Syntax Named()
    {
        if (IsDeclaration())
        {
            Take();
            return Declare(Take().Text);
        }

        if (IsReserved(Current))
        {
            return Keyword();
        }

        var name = Current;
        if (Peek(1).Is("("))
        {
            return FunctionCall();
        }

        if (Find(name.Text) is { } variable)
        {
            Take();
            return unassigned.Contains(variable.Slot) && !Current.Is(".") && !Current.Is("=") ? throw Undefined(name) : variable;
        }

        Syntax? known = name.Text switch
        {
            "SYS" => new RootObject(),
            "arguments" => new PortsObject(),
            var text when Constants.TryGetValue(text, out var constant) && !Peek(1).Is("=") => new Literal(constant),
            var text => links.GetValueOrDefault(text),
        };
        if (known is null && Peek(1).Is("."))
        {
            return Attribute() ?? FunctionCall();
        }

        Take();
        if (known is not null || !Current.Is("="))
        {
            return known ?? throw Undefined(name);
        }

        if (Constants.ContainsKey(name.Text))
        {
            throw name.Error($"{name} is a constant; choose another name.");
        }

        unassigned.Add(slots);
        return Declare(name.Text);
    }

    private static FerruleException Undefined(Token name) =>
        name.Error($"{name} is not an IO, and has not been assigned or declared.");

    private Syntax Keyword()
    {
        var keyword = Take();
        switch (keyword.Text)
        {
            case "true" or "false":
                return new Literal(keyword.Is("true"));
            case "new":
                var type = ExpectName();
                return type.Text is "Object" or "Array" or "RegExp"
                    ? new Creation(type.Text, Arguments())
                    : throw type.Error($"expected Object, Array or RegExp, but found {type}.");
            case "function" when Peek(1).Is("="):
                var name = ExpectName().Text;
                if (links.TryAdd(name, new(callees.Count, prefixes)))
                {
                    callees.Add(null);
                }

                return links[name];
            default:
                throw keyword.Error($"expected a value, but found {keyword}.");
        }
    }

    private List<string> DottedName()
    {
        List<string> parts = [ExpectName().Text];
        while (Accept("."))
        {
            parts.Add(ExpectName().Text);
        }

        return parts;
    }

    // Only the controller has to exist by now: its parameters come when it is enabled, which may be after libraries start.
    private AttributePath? Attribute()
    {
        var start = position;
        var parts = DottedName();
        var isCall = Current.Is("(");
        position = start;
        if (parts.Count < AttributePathLength + (isCall ? 1 : 0)
            || (isCall && Tree.FindFunction(source.Root, prefixes, Join(parts)) is not null))
        {
            return null;
        }

        string[] path = ["DAQ", .. parts.Take(AttributePathLength)];
        if (Tree.Find(source.Root, path.AsSpan(0, 3)) is null)
        {
            return null;
        }

        position += (2 * AttributePathLength) - 1;
        return new(path);
    }

    private static string Join(List<string> parts) => string.Join('.', parts);

    private Syntax FunctionCall()
    {
        var start = Current;
        var name = Join(DottedName());
        if (!Current.Is("("))
        {
            throw Undefined(start);
        }

        if (BuiltIns.Arity(name) is { } arity)
        {
            var operands = Arguments();
            return operands.Length == arity
                ? new BuiltIn(name, operands)
                : throw start.Error($"{start} takes {arity} argument(s).");
        }

        if (functionNumbers.TryGetValue(name, out var number))
        {
            return new InnerCall(number, Arguments());
        }

        if (links.TryGetValue(name, out var link))
        {
            return new LibraryCall(link.Callee, Arguments());
        }

        var function = Tree.FindFunction(source.Root, prefixes, name) ?? throw start.Error($"there is no function '{name}'.");
        var arguments = Arguments();
        var most = function.Ports.Count - (function.Ports.Any(port => port.Modes.HasFlag(PortModes.Return)) ? 1 : 0);
        if (arguments.Length > most)
        {
            throw start.Error($"'{name}' takes at most {most} argument(s).");
        }

        if (!callees.Contains(function))
        {
            callees.Add(function);
        }

        return new LibraryCall(callees.IndexOf(function), arguments);
    }
}
