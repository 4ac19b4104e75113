namespace Ferrule.Kernel;

/// <summary>A value of the state, with what is stored beside it.</summary>
/// <param name="Value">Null if there is none. An object is held as its XML.</param>
/// <param name="Default">The project's default that it replaced; null if there was none, or it is not known yet.</param>
/// <param name="IsSetting">Whether a person or a client wrote it to a tag or an IO, and logic has not changed it since.</param>
/// <param name="Stamp">For what redundant stations have in common, the time of the change; otherwise 0.</param>
internal readonly record struct StateValue(ScriptValue Value, string? Default = null, bool IsSetting = false, long Stamp = 0)
{
    public bool Exists => Value.Kind != ScriptKind.Null;

    /// <summary>The value as a project would hold it. A real keeps all its digits.</summary>
    public string? Text => Exists ? TextOf(Value) : null;

    public static string TextOf(ScriptValue value) => value.Kind == ScriptKind.Real && !value.IsNoValue
        ? value.AsReal().ToString(CultureInfo.InvariantCulture)
        : value.ToString();

    public static ScriptValue FromText(string? text) => text is null ? default : ScriptValue.FromText(text);

    public static bool AreEqual(ScriptValue first, ScriptValue second) => first.IsSame(second)
        || (first.Kind == ScriptKind.String && second.Kind == ScriptKind.String && first.AsBytes() == second.AsBytes());

    /// <summary>Writing 50 as 50.0 is no change of a default.</summary>
    public static bool IsSameDefault(string first, string second) => first == second
        || (decimal.TryParse(first, NumberStyles.Float, CultureInfo.InvariantCulture, out var one)
            && decimal.TryParse(second, NumberStyles.Float, CultureInfo.InvariantCulture, out var other)
            && one == other && ((Value)first).AsReal() == ((Value)second).AsReal());

    /// <summary>A change is newer than what it replaces, whatever the clocks have said.</summary>
    public StateValue StampedAfter(StateValue replaced) =>
        Stamp == 0 ? this : this with { Stamp = Math.Max(Stamp, replaced.Stamp + 1) };

    /// <summary>Between changes of the same time the text decides, so that all stations come to the same.</summary>
    public bool IsNewerThan(StateValue other) =>
        Stamp == other.Stamp ? string.CompareOrdinal(Text, other.Text) > 0 : Stamp > other.Stamp;

    public bool IsReplacedBy(string? projectDefault) =>
        Exists && Default is not null && projectDefault is not null && !IsSameDefault(Default, projectDefault);
}

/// <summary>The place of one value. Guarded by <see cref="StateTable.Gate"/>.</summary>
internal sealed class StateEntry(string path, string name, long number)
{
    public string Path => path;

    public string Name => name;

    /// <summary>What stands for the path and the name in the log's short records.</summary>
    public long Number { get; set; } = number;

    public StateValue Current { get; set; }

    /// <summary>Whether it waits to be written.</summary>
    public bool IsDirty { get; set; }

    /// <summary>Whether the log has all of it but the value, so that a short record will do.</summary>
    public bool IsDefined { get; set; }
}

/// <summary>The values of one node. Guarded by <see cref="StateTable.Gate"/>.</summary>
internal sealed class NodeState(string path)
{
    public string Path => path;

    public Dictionary<string, StateEntry> Entries { get; } = [];

    /// <summary>What holds the values in memory while the node runs, if it has a procedure.</summary>
    public IStateHolder? Holder { get; set; }
}

/// <summary>Values that change too often to be handed to the store each time, so that the store asks for them.</summary>
internal interface IStateHolder
{
    /// <summary>Puts what has changed into the table. It never waits for a run.</summary>
    void Collect();

    /// <summary>Takes a client's write, which is now on disk. Called with the gate held, in the order of the writes.</summary>
    void TakeSetting(string name, ScriptValue value);

    /// <summary>Returns to the project's default. Called with the gate held.</summary>
    void Reset(string name);

    /// <summary>Takes a new default, and keeps the value. Called with the gate held.</summary>
    void Rebase(string name, string projectDefault);
}
