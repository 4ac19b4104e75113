using System.Runtime.CompilerServices;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>Parses a program and binds its names. Every compile error comes from here. This part reads the statements.</summary>
internal sealed partial class Parser
{
    public const int MaxDepth = 1000;
    public const int MaxSize = 100_000;

    private readonly ProcedureSource source;
    private readonly List<Token> tokens;
    private int position;
    private int nesting;

    private Parser(ProcedureSource source)
    {
        this.source = source;
        tokens = Lexer.Read(source.Text);
        slots = source.Ports.Count;
        for (var index = 0; index < slots; index++)
        {
            ports.TryAdd(source.Ports[index].Id, index);
        }
    }

    private Token Current => tokens[position];

    public static ParsedProgram Parse(ProcedureSource source)
    {
        var parser = new Parser(source);
        var body = parser.Statements(token => token.Kind == TokenKind.End);
        return new(body, [.. parser.functions], [.. parser.callees], parser.slots);
    }

    private Token Peek(int ahead) => tokens[Math.Min(position + ahead, tokens.Count - 1)];

    private Token Take() => Current.Kind == TokenKind.End ? Current : tokens[position++];

    private bool Accept(string text)
    {
        var found = Current.Is(text);
        position += found ? 1 : 0;
        return found;
    }

    private void Expect(string text)
    {
        if (!Accept(text))
        {
            throw Unexpected($"'{text}'");
        }
    }

    private Token ExpectName() => Current.Kind == TokenKind.Name ? Take() : throw Unexpected("a name");

    private FerruleException Unexpected(string wanted) => Current.Error($"expected {wanted}, but found {Current}.");

    private Syntax Nested(Func<Syntax> parse)
    {
        if (++nesting > MaxDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw TooDeep();
        }

        var result = Checked(parse());
        nesting--;
        return result;
    }

    private Syntax Checked(Syntax syntax) =>
        syntax.Depth > MaxDepth ? throw TooDeep()
        : syntax.Size > MaxSize ? throw Current.Error($"the procedure has more than {MaxSize} operations; split it.")
        : syntax;

    private FerruleException TooDeep() => Current.Error($"the procedure is nested more than {MaxDepth} deep.");

    private Syntax Statements(Func<Token, bool> isEnd)
    {
        List<Syntax> statements = [];
        while (!isEnd(Current))
        {
            statements.Add(Current.Kind == TokenKind.End ? throw Unexpected("'}'") : Statement());
        }

        return Checked(new Block([.. statements]));
    }

    private Syntax Statement() => Nested(() =>
    {
        if (Accept("{"))
        {
            var block = Statements(token => token.Is("}"));
            Take();
            return block;
        }

        if (Accept("if"))
        {
            return new If(Parenthesised(), Statement(), Accept("else") ? Statement() : null);
        }

        if (Accept("while"))
        {
            return new Loop(Parenthesised(), null, Statement());
        }

        if (Accept("for"))
        {
            return For();
        }

        if (Current.Is("function") && Peek(2).Is("("))
        {
            return Function();
        }

        var statement = SimpleStatement();
        Expect(";");
        return statement;
    });

    private Syntax SimpleStatement()
    {
        if (Current.Is("break") || Current.Is("continue"))
        {
            return new Jump(Take().Is("continue"));
        }

        if (Accept("return"))
        {
            return new Return(Current.Is(";") ? null : Expression());
        }

        if (Accept("delete"))
        {
            return new Delete(ExpectPlace());
        }

        if (Accept("using"))
        {
            prefixes.Add(string.Join('.', DottedName()));
            return new Block([]);
        }

        return ExpressionList();
    }

    private Block ExpressionList()
    {
        List<Syntax> expressions = [];
        var declaring = IsDeclaration();
        while (!Current.Is(";") && !Current.Is(")"))
        {
            if (declaring && Current.Kind == TokenKind.Name && (Peek(1).Is(",") || Peek(1).Is(";")) && !IsReserved(Current))
            {
                Declare(Current.Text);
            }

            if (!Current.Is(","))
            {
                expressions.Add(Expression());
            }

            if (!Accept(","))
            {
                break;
            }
        }

        return new Block([.. expressions]);
    }

    private Syntax Parenthesised()
    {
        Expect("(");
        var expression = Expression();
        Expect(")");
        return expression;
    }

    private Syntax For()
    {
        Expect("(");
        if (Peek(IsDeclaration() ? 2 : 1).Is("in"))
        {
            position += IsDeclaration() ? 1 : 0;
            var key = Declare(ExpectName().Text);
            Take();
            var owner = Expression();
            Expect(")");
            return new KeyLoop(key, owner, Statement());
        }

        var first = ExpressionList();
        Expect(";");
        var condition = Current.Is(";") ? null : Expression();
        Expect(";");
        var next = ExpressionList();
        Expect(")");
        return new Block([first, new Loop(condition, next, Statement())]);
    }

    private Block Function()
    {
        Take();
        var name = ExpectName();
        if (outerLocals is not null || !functionNumbers.TryAdd(name.Text, functions.Count))
        {
            throw name.Error(outerLocals is null ? $"the function {name} is declared twice." : "functions cannot be nested.");
        }

        (outerLocals, locals) = (locals, []);
        var first = slots;
        Expect("(");
        List<Variable> parameters = [];
        while (!Accept(")"))
        {
            parameters.Add(Declare(ExpectName().Text));
            if (!Current.Is(")"))
            {
                Expect(",");
            }
        }

        functions.Add(new(Statement(), [.. parameters], first, slots - first));
        (locals, outerLocals) = (outerLocals, null);
        return new Block([]);
    }
}
