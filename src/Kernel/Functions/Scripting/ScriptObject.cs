namespace Ferrule.Kernel;

/// <summary>
/// An object in a procedure: named values, and the base of every object of the user API. Names are strings of bytes.
/// Tasks can share an object through an attribute, so each single operation is safe on any thread.
/// </summary>
public class ScriptObject
{
    /// <summary>The most properties of an object, or elements of an array.</summary>
    public const int MaxCount = 1 << 22;

    private Dictionary<string, ScriptValue>? properties;

    /// <summary>The object that means "no value".</summary>
    public static ScriptObject NoValue { get; } = new Marker();

    /// <summary>The name of the object's type.</summary>
    public virtual string TypeName => "object";

    /// <summary>The names of the properties, in byte order.</summary>
    public virtual IReadOnlyList<string> Keys
    {
        get
        {
            if (properties is null)
            {
                return [];
            }

            lock (properties)
            {
                return [.. properties.Keys.Order(StringComparer.Ordinal)];
            }
        }
    }

    /// <summary>A property; null if there is none.</summary>
    public virtual ScriptValue this[string name]
    {
        get
        {
            if (properties is null)
            {
                return default;
            }

            lock (properties)
            {
                return properties.GetValueOrDefault(name);
            }
        }

        set
        {
            var all = properties ?? LazyInitializer.EnsureInitialized(ref properties);
            lock (all)
            {
                CheckCount(all.Count);
                all[name] = value;
            }
        }
    }

    /// <summary>Removes a property.</summary>
    public void Remove(string name)
    {
        if (properties is not null)
        {
            lock (properties)
            {
                properties.Remove(name);
            }
        }
    }

    /// <summary>Calls a method.</summary>
    /// <exception cref="FerruleException">There is no such method, or it failed.</exception>
    public virtual ScriptValue Call(string method, ScriptArguments arguments) =>
        method == "isEVal" ? this == NoValue : throw new FerruleException($"This {TypeName} has no method '{method}'.");

    /// <summary>The object as XML, which an object port reads back.</summary>
    public override string ToString() => ((ScriptValue)this).ToString();

    private protected static long CheckCount(long count) =>
        count <= MaxCount ? count : throw new ProcedureAbortedException($"An array or object has more than {MaxCount} elements.");

    private sealed class Marker : ScriptObject
    {
        public override string TypeName => "EVAL";

        public override ScriptValue this[string name]
        {
            get => default;
            set { }
        }
    }
}

/// <summary>A function of the station's tree, as a procedure sees it.</summary>
public interface IScriptFunction
{
    /// <summary>The function's ports.</summary>
    IReadOnlyList<Port> Ports { get; }

    /// <summary>The version that is in force, which changes when the function is edited.</summary>
    /// <exception cref="FerruleException">The function is stopped or has been removed.</exception>
    Procedure Current { get; }
}
