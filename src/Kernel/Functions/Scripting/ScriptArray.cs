namespace Ferrule.Kernel;

/// <summary>An array in a procedure. It can have named properties beside its elements.</summary>
public sealed class ScriptArray : ScriptObject
{
    private readonly List<ScriptValue> items;

    /// <summary>Makes an array of these elements.</summary>
    public ScriptArray(params IEnumerable<ScriptValue> elements)
    {
        items = [.. elements.Take(MaxCount + 1)];
        CheckCount(items.Count);
    }

    /// <inheritdoc/>
    public override string TypeName => "array";

    /// <summary>The number of elements.</summary>
    public int Count => items.Count;

    /// <summary>An element; null outside the array. Writing past the end grows the array.</summary>
    public ScriptValue this[long index]
    {
        get
        {
            lock (items)
            {
                return (ulong)index < (ulong)items.Count ? items[(int)index] : default;
            }
        }

        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(index);
            CheckCount(index);
            lock (items)
            {
                while (items.Count <= index)
                {
                    items.Add(default);
                }

                items[(int)index] = value;
            }
        }
    }

    /// <inheritdoc/>
    public override ScriptValue this[string name]
    {
        get => name == "length" ? Count : IsIndex(name) ? this[ByteText.ParseInteger(name, 10)] : base[name];
        set
        {
            if (IsIndex(name))
            {
                this[ByteText.ParseInteger(name, 10)] = value;
            }
            else
            {
                base[name] = value;
            }
        }
    }

    /// <summary>An array of texts.</summary>
    public static ScriptArray OfTexts(IEnumerable<string> texts) => new(texts.Select(ScriptValue.FromText));

    /// <summary>Appends an element.</summary>
    public void Add(ScriptValue value) => Replace(int.MaxValue, 0, value);

    /// <summary>Replaces a run of elements, which is cut to the array, by others.</summary>
    public void Replace(int start, int count, params ReadOnlySpan<ScriptValue> others)
    {
        lock (items)
        {
            start = Math.Clamp(start, 0, items.Count);
            count = Math.Clamp(count, 0, items.Count - start);
            CheckCount((long)items.Count - count + others.Length);
            items.RemoveRange(start, count);
            items.InsertRange(start, others);
        }
    }

    /// <summary>A copy of a run of elements, which is cut to the array.</summary>
    public ScriptValue[] Copy(int start = 0, int count = int.MaxValue)
    {
        lock (items)
        {
            start = Math.Clamp(start, 0, items.Count);
            var copy = new ScriptValue[Math.Clamp(count, 0, items.Count - start)];
            items.CopyTo(start, copy, 0, copy.Length);
            return copy;
        }
    }

    private static bool IsIndex(string name) => name is [>= '0' and <= '9', ..];
}
