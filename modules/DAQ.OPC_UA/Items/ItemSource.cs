namespace Ferrule.Modules.OpcUa;

/// <summary>A variable, as the server describes it in the present session.</summary>
internal sealed record RemoteVariable(NodeId Node, string Name, string Title, ValueShape Shape, AccessLevels Access)
{
    /// <summary>Whether there is no telling how many bytes its value takes.</summary>
    public bool MayBeLarge => Shape.Rank != ValueShape.Scalar || Shape.Type.BuiltIn is < BuiltIn.Boolean or > BuiltIn.Double;
}

/// <summary>Where a write goes: a variable, or the element of it that has these indexes.</summary>
internal sealed record WriteTarget(NodeId Node, int[] Indexes);

/// <summary>What a line of a parameter's list means in the present session.</summary>
/// <param name="Variable">The variable that is monitored.</param>
/// <param name="Part">The part of its value that the tag shows.</param>
/// <param name="Shape">What that part is.</param>
/// <param name="Target">Null if it cannot be written.</param>
internal sealed record ItemSource(RemoteVariable Variable, PartPath Part, ValueShape Shape, WriteTarget? Target)
{
    public string Name => Variable.Name + Part.Text.Replace("]", "").Replace("\"", "");

    public string Title => Variable.Title + Part.Text;

    /// <summary>The type of its tag; null if only a value can tell.</summary>
    public DataType? TagType
    {
        get
        {
            if (Shape.IsArray)
            {
                return DataType.String;
            }

            return Shape.Type.IsOpen || Shape.Rank != ValueShape.Scalar ? null : Shape.Type.BuiltIn.ToDataType();
        }
    }
}

/// <summary>What a line means, or else why it means nothing.</summary>
internal readonly record struct Resolution(ItemSource? Source, string? Problem = null);
