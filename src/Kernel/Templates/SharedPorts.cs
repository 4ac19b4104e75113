namespace Ferrule.Kernel;

/// <summary>The ports of a calculation, as a standby needs them to carry on with it.</summary>
internal sealed class SharedPorts(Calculation calculation) : ISharedState
{
    public IEnumerable<KeyValuePair<string, string>> Read() =>
        calculation.IsEnded ? [] : calculation.StoredValues(port => port.Type != DataType.Object);

    public void Write(string id, string text)
    {
        var procedure = calculation.Procedure;
        var index = procedure.IndexOf(id);
        if (index >= 0 && !calculation.IsEnded)
        {
            calculation.Write(id, ScriptValue.Parse(text, procedure.Ports[index].Type));
        }
    }
}
