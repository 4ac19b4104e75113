namespace Ferrule.Modules.JavaLikeCalc;

// Operators, with the dialect's own precedence.
internal sealed partial class Parser
{
    private static readonly Literal One = new(1L);

    private static int Precedence(Token token) => token.Kind != TokenKind.Symbol ? 0 : token.Text switch
    {
        "|" or "&" or "^" => 1,
        "==" or "!=" or "<" or "<=" or ">" or ">=" => 2,
        "<<" or ">>" => 3,
        "+" or "-" => 4,
        "*" or "/" or "%" => 5,
        _ => 0,
    };

    // Everything to the right of && or ||, a ?: included, is its second operand.
    private Syntax Expression() => Nested(() =>
    {
        var left = Operation(1);
        if (Current.Is("&&") || Current.Is("||"))
        {
            return new Binary(Take(), left, Expression());
        }

        if (!Accept("?"))
        {
            return left;
        }

        var then = Expression();
        Expect(":");
        return new Conditional(left, then, Expression());
    });

    private Syntax Operation(int lowest)
    {
        var left = Operand();
        while (Precedence(Current) >= lowest)
        {
            var symbol = Take();
            left = Checked(new Binary(symbol, left, Operation(Precedence(symbol) + 1)));
        }

        return left;
    }

    private Syntax Operand()
    {
        if (Current.Is("-") || Current.Is("!") || Current.Is("~"))
        {
            var symbol = Take().Text;
            return new Unary(symbol, Nested(Operand));
        }

        if (Current.Is("++") || Current.Is("--"))
        {
            return new Update(Take(), ExpectPlace(), One);
        }

        var operand = Postfix();
        if (Current is not { Kind: TokenKind.Symbol, Text: "=" or "+=" or "-=" or "*=" or "/=" or "++" or "--" })
        {
            return operand;
        }

        var change = Take();
        var target = operand as Place ?? throw change.Error($"{change} needs a variable or a property on its left.");
        if (!change.Is("="))
        {
            return change.Text[1] == '=' ? new Update(change, target, Expression()) : new Update(change, target, One, true);
        }

        var assignment = new Assignment(target, Expression());
        unassigned.Remove((target as Variable)?.Slot ?? -1);
        return assignment;
    }

    private Place ExpectPlace()
    {
        var start = Current;
        return Nested(Postfix) as Place ?? throw start.Error("expected a variable or a property.");
    }

    private Syntax Postfix()
    {
        for (var value = Primary(); ; value = Checked(value))
        {
            if (Accept("["))
            {
                value = new Member(value, Expression());
                Expect("]");
            }
            else if (Accept("."))
            {
                var name = ExpectName().Text;
                value = Current.Is("(")
                    ? new MethodCall(value, name, Arguments())
                    : new Member(value, new Literal(ScriptValue.FromText(name)));
            }
            else
            {
                return value;
            }
        }
    }

    private Syntax Primary()
    {
        if (Current.Is("("))
        {
            return Parenthesised();
        }

        if (Current.Kind != TokenKind.Literal)
        {
            return Current.Kind == TokenKind.Name ? Named() : throw Unexpected("a value");
        }

        var value = Take().Value;
        while (value.Kind == ScriptKind.String && Current.Value.Kind == ScriptKind.String)
        {
            value = value.Append(Take().Value.AsBytes());
        }

        return new Literal(value.Kind == ScriptKind.String ? ScriptValue.FromBytes(value.AsBytes()) : value);
    }

    private Syntax[] Arguments()
    {
        Expect("(");
        List<Syntax> arguments = [];
        do
        {
            if (!Current.Is(",") && !Current.Is(")"))
            {
                arguments.Add(Expression());
            }
        }
        while (Accept(","));
        Expect(")");
        return [.. arguments];
    }
}
