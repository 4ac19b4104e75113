namespace Ferrule.Kernel;

/// <summary>A port whose value the state keeps. Guarded by the state's gate.</summary>
/// <param name="index">The port's place in its procedure.</param>
/// <param name="projectDefault">The text that the project gives it.</param>
internal struct KeptPort(int index, string projectDefault)
{
    /// <summary>The number that the state last saw, so that an unchanged one costs a comparison and no more.</summary>
    private long bits;

    public int Index { get; set; } = index;

    public string Default { get; set; } = projectDefault;

    /// <summary>Null until the value has differed from the default.</summary>
    public StateEntry? Entry { get; set; }

    public readonly ScriptValue DefaultValue(DataType type)
    {
        try
        {
            return ScriptValue.Parse(Default, type).ConvertTo(type);
        }
        catch (FerruleException)
        {
            return ((ScriptValue)ScriptValue.NoReal).ConvertTo(type);
        }
    }

    /// <summary>Notes a value as known to the state.</summary>
    public void See(ScriptValue value) => bits = BitsOf(value);

    /// <summary>Whether a value, as the state would hold it, is another than the state has.</summary>
    public readonly bool Differs(ScriptValue value) => value.Kind switch
    {
        ScriptKind.Null => Entry is { Current.Exists: true },
        ScriptKind.String when Entry is { Current.Exists: true } => !StateValue.AreEqual(Entry.Current.Value, value),
        ScriptKind.String => value.ToString() != Default,
        _ => BitsOf(value) != bits,
    };

    private static long BitsOf(ScriptValue value) => value.Kind switch
    {
        ScriptKind.Real => BitConverter.DoubleToInt64Bits(value.AsReal()),
        ScriptKind.Integer => value.AsInteger(),
        ScriptKind.Boolean => value.AsTruth(),
        _ => 0,
    };
}
