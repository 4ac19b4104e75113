using System.Text.RegularExpressions;

namespace Ferrule.Modules.OpcUa;

/// <summary>A field's name, or else an index.</summary>
internal readonly record struct PartStep(string? Field, int Index = 0);

/// <summary>The way from a variable's value to a part of it, such as <c>[2].Limits.High</c>. Indexes count from 0.</summary>
internal sealed partial class PartPath(string text, PartStep[] steps)
{
    private const int MaxSteps = 32;

    /// <summary>The whole value.</summary>
    public static PartPath Whole { get; } = new("", []);

    public string Text => text;

    public PartStep[] Steps => steps;

    public bool IsWhole => steps.Length == 0;

    /// <summary>Null if the text is not a path. <c>[1,2]</c> and <c>[1][2]</c> are the same.</summary>
    public static PartPath? Parse(string text)
    {
        var match = Syntax().Match(text);
        if (!match.Success)
        {
            return null;
        }

        var fields = match.Groups["field"].Captures.Select(each => (each.Index, Step: new PartStep(each.Value)));
        var indexes = match.Groups["index"].Captures
            .Select(each => (each.Index, Step: new PartStep(null, int.Parse(each.Value, CultureInfo.InvariantCulture))));
        PartStep[] steps = [.. fields.Concat(indexes).OrderBy(each => each.Index).Select(each => each.Step)];
        return steps.Length <= MaxSteps ? new PartPath(text, steps) : null;
    }

    /// <summary>How a field is written in a path.</summary>
    public static string Spell(string field) => field.AsSpan().ContainsAny(".[]") ? $".\"{field}\"" : $".{field}";

    /// <summary>The indexes that follow each other from a step on.</summary>
    public int[] IndexesFrom(int position) =>
        [.. steps.Skip(position).TakeWhile(step => step.Field is null).Select(step => step.Index)];

    /// <summary>What the part is, given what the whole is. It throws if there can be no such part.</summary>
    public ValueShape ShapeIn(ValueShape shape, ServerTypes types)
    {
        var position = 0;
        while (position < steps.Length)
        {
            if (steps[position].Field is { } name)
            {
                shape = FieldShape(shape, name, types);
                position++;
                continue;
            }

            var given = IndexesFrom(position).Length;
            if (shape.Rank > given)
            {
                throw new FerruleException($"The array needs {shape.Rank} indexes.");
            }

            shape = ElementShape(shape);
            position += given;
        }

        return shape;
    }

    private static ValueShape FieldShape(ValueShape shape, string name, ServerTypes types)
    {
        if (shape.IsArray)
        {
            throw new FerruleException($"An array has no field {name}: give an index first.");
        }

        if (shape.Type.Structure is not { } structure)
        {
            throw new FerruleException(shape.Type.BuiltIn == BuiltIn.ExtensionObject || shape.Type.IsOpen
                ? $"The server gives no DataTypeDefinition in which to find the field {name}."
                : $"A {shape.Type.BuiltIn} has no field {name}.");
        }

        var names = PeerText.Printable(string.Join(", ", structure.Fields.Select(each => each.Name)));
        return types.ShapeOf(Array.Find(structure.Fields, each => each.Name == name)
            ?? throw new FerruleException($"The structure has no field {name}, but {names}."));
    }

    private static ValueShape ElementShape(ValueShape shape)
    {
        if (shape.Rank != ValueShape.Scalar || shape.Type.IsOpen)
        {
            return new ValueShape(shape.Type, ValueShape.Scalar);
        }

        return shape.Type.BuiltIn == BuiltIn.ByteString
            ? new ValueShape(new UaType(BuiltIn.Byte), ValueShape.Scalar)
            : throw new FerruleException("It is not an array.");
    }

    [GeneratedRegex("""
        ^(\."(?<field>[^"]+)"|\.(?<field>[^.\[\]"]+)|\[\ *(?<index>[0-9]{1,9})(\ *,\ *(?<index>[0-9]{1,9}))*\ *\])+\z
        """, RegexOptions.ExplicitCapture)]
    private static partial Regex Syntax();
}
