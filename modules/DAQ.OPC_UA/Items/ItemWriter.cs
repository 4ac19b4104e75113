namespace Ferrule.Modules.OpcUa;

/// <summary>Writes a value to a variable, or to one element of it.</summary>
internal static class ItemWriter
{
    public static async Task WriteAsync(ItemFeed feed, WriteTarget target, Value value, CancellationToken cancellation)
    {
        var variant = Encode(feed, value);
        string? range = null;
        if (target.Indexes.Length > 0)
        {
            range = string.Join(',', target.Indexes);
            await CheckIndexRangesAsync(feed.Client, target.Node, range, cancellation);
            variant = ToElement(variant, target.Indexes.Length);
        }

        var write = new WriteValue(target.Node, AttributeId.Value, range, new DataValue(variant));
        var results = (await feed.Client.RequestAsync(new WriteRequest([write]), cancellation)).Results;
        var result = results is [var only] ? only : BadUnknownResponse;
        if (!result.IsGood())
        {
            throw new UaException(result, "The server refuses the write.");
        }
    }

    private static Variant Encode(ItemFeed feed, Value value)
    {
        var source = feed.Source;
        if (source.Shape.IsArray || feed.ValueType == BuiltIn.Variant)
        {
            throw new FerruleException($"{source.Title} is an array, so only its elements can be written.");
        }

        var hasWidened = source.TagType is not null && feed.ValueType != BuiltIn.Null;
        var type = source.Shape.Type.IsOpen || hasWidened ? feed.ValueType : source.Shape.Type.BuiltIn;
        if (type == BuiltIn.Null)
        {
            type = value.Type.ToBuiltIn();
        }

        try
        {
            return new Variant(type, Samples.ToBuiltIn(value, type));
        }
        catch (FerruleException error)
        {
            throw new FerruleException($"{source.Title} is of type {type}. {error.Message}");
        }
    }

    /// <summary>Some servers ignore an index range, and would replace the whole array with the one element.</summary>
    private static async Task CheckIndexRangesAsync(UaClient client, NodeId node, string range, CancellationToken cancellation)
    {
        var element = (await client.ReadAsync([new(node, IndexRange: range)], cancellation))[0];
        element.Status.ThrowIfBad("The element cannot be written.");
        if (element.Value.Value is Array { Length: not 1 })
        {
            throw new FerruleException("The server ignores index ranges, so a write would overwrite the other elements.");
        }
    }

    private static Variant ToElement(Variant scalar, int rank)
    {
        var array = Array.CreateInstance(Codec.For(scalar.Type).Type, 1);
        array.SetValue(scalar.Value, 0);
        return new Variant(scalar.Type, array, IsArray: true, rank > 1 ? [.. Enumerable.Repeat(1, rank)] : null);
    }
}
