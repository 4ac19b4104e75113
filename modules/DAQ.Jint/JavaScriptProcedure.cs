using Acornima;
using Acornima.Ast;
using Jint;
using Node = Acornima.Ast.Node;

namespace Ferrule.Modules.Jint;

/// <summary>A JavaScript procedure: the body of a strict function, parsed once for all the engines that run it.</summary>
internal sealed class JavaScriptProcedure : Procedure
{
    private const int MaxDepth = 500;

    private readonly HashSet<string> methodNames = [];
    private readonly HashSet<string> names = [];

    public JavaScriptProcedure(ProcedureSource source)
        : base(source)
    {
        try
        {
            // Parsed alone first, so that errors point into the user's text and the text cannot close the function around it.
            Survey(new Parser(new() { AllowReturnOutsideFunction = true }).ParseScript(source.Text, strict: true));
            Script = Engine.PrepareScript($"(function () {{\n{source.Text}\n}})", strict: true);
        }
        catch (ParseErrorException error)
        {
            throw new FerruleException($"Line {error.LineNumber}, column {error.Column + 1}: {error.Description}.", error);
        }
        catch (InsufficientExecutionStackException error)
        {
            throw new FerruleException($"The procedure is nested more than {MaxDepth} deep.", error);
        }
        catch (ScriptPreparationException error)
        {
            throw new FerruleException(error.InnerException?.Message ?? error.Message, error);
        }
    }

    /// <summary>A script whose value is the function. The user's text starts on its second line.</summary>
    public Prepared<Script> Script { get; }

    /// <summary>Whether the text calls a method of this name. Objects of the user API do not list their methods.</summary>
    public bool Calls(string method) => methodNames.Contains(method);

    /// <summary>Whether the text has this name anywhere, as an identifier or a string.</summary>
    public bool Mentions(string name) => names.Contains(name);

    protected override Frame NewFrame() => new JavaScriptFrame(this);

    // The interpreter recurses over the tree without a guard, so the tree's depth is limited here.
    private void Survey(Node root)
    {
        var pending = new Stack<(Node Node, int Depth)>([(root, 0)]);
        while (pending.TryPop(out var next))
        {
            if (next.Depth > MaxDepth)
            {
                var start = next.Node.Location.Start;
                throw new FerruleException(
                    $"Line {start.Line}, column {start.Column + 1}: the procedure is nested more than {MaxDepth} deep.");
            }

            if (next.Node is CallExpression { Callee: MemberExpression { Computed: false, Property: Identifier method } })
            {
                methodNames.Add(method.Name);
            }

            if (next.Node is Identifier identifier)
            {
                names.Add(identifier.Name);
            }
            else if (next.Node is StringLiteral literal)
            {
                names.Add(literal.Value);
            }

            foreach (var child in next.Node.ChildNodes)
            {
                pending.Push((child, next.Depth + 1));
            }
        }
    }
}
