namespace Ferrule.Kernel;

/// <summary>Says what the state can hold of a procedure's values.</summary>
internal static class StorableValues
{
    private const int MaxBytes = 1 << 20;
    private const int MaxItems = 10_000;
    private const int MaxDepth = 32;

    /// <summary>
    /// A text or an object as the state holds it; null if it is too large, or would not come back as what it is.
    /// </summary>
    public static ScriptValue Of(ScriptValue value)
    {
        var budget = MaxItems;
        try
        {
            if (!IsPlainData(value, 0, ref budget))
            {
                return default;
            }

            var bytes = value.AsBytes();
            return bytes.Length <= MaxBytes ? ScriptValue.FromBytes(bytes) : default;
        }
        catch (FerruleException)
        {
            return default;
        }
    }

    /// <summary>Nodes, streams and regular expressions are not data.</summary>
    private static bool IsPlainData(ScriptValue value, int depth, ref int budget)
    {
        if (--budget < 0 || depth > MaxDepth)
        {
            return false;
        }

        if (value.Object is not { } holder || value.IsNoValue)
        {
            return value.Kind != ScriptKind.String || value.Length <= MaxBytes;
        }

        if (holder is not (ScriptArray or ScriptXml) && holder.GetType() != typeof(ScriptObject))
        {
            return false;
        }

        if (holder is ScriptArray { Count: > MaxItems })
        {
            return false;
        }

        var items = holder switch
        {
            ScriptXml xml => xml.Children.Select(child => (ScriptValue)child),
            ScriptArray array => array.Copy().Concat(array.Keys.Select(key => array[key])),
            _ => holder.Keys.Select(key => holder[key]),
        };
        foreach (var item in items)
        {
            if (!IsPlainData(item, depth + 1, ref budget))
            {
                return false;
            }
        }

        return true;
    }
}
