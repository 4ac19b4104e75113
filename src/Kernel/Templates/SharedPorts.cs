namespace Ferrule.Kernel;

/// <summary>The ports of a calculation, as a standby needs them to carry on with it. Commands are not among them.</summary>
internal sealed class SharedPorts(Calculation calculation) : ISharedState
{
    /// <summary>Begins the id of a value that a client has written, which a save on the standby then stores as well.</summary>
    private const char SettingMark = '=';

    public IEnumerable<KeyValuePair<string, string>> Read()
    {
        foreach (var port in calculation.IsEnded ? [] : calculation.Procedure.Ports)
        {
            if (Calculation.IsServed(port) || calculation.IsCommandPort(port))
            {
                continue;
            }

            // An object can be read only between runs, as the state does.
            var stored = calculation.Keeper?.StoredValue(port.Id) ?? default;
            var value = port.Type == DataType.Object ? stored.Value : calculation.Read(port);
            if (value.Kind == ScriptKind.Null || IsUnseenOneShot(port, value))
            {
                continue;
            }

            var text = StateValue.TextOf(value);
            yield return new(port.Id, text);
            if (stored.IsSetting && StateValue.AreEqual(stored.Value, value))
            {
                yield return new(SettingMark + port.Id, text);
            }
        }
    }

    public void Write(string id, string text)
    {
        calculation.TakeLatestVersion();
        var procedure = calculation.Procedure;
        var index = procedure.IndexOf(id.TrimStart(SettingMark));
        if (index < 0 || calculation.IsEnded || calculation.IsCommandPort(procedure.Ports[index]))
        {
            return;
        }

        var port = procedure.Ports[index];
        var value = ScriptValue.Parse(text, port.Type);
        calculation.Write(port.Id, value);
        if (id.StartsWith(SettingMark) && port.Type != DataType.Object)
        {
            calculation.Keeper?.TakeSharedSetting(port, value.ConvertTo(port.Type));
        }
    }

    private bool IsUnseenOneShot(Port port, ScriptValue value) =>
        calculation.HasUnseenWrites && OneShots.Has(calculation.Procedure, port.Id) && OneShots.IsRaised(value);
}
