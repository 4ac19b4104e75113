namespace Ferrule.Kernel;

/// <summary>The methods that procedures call on <c>SYS.DAQ.svc_Alarms</c>.</summary>
internal static class AlarmMethods
{
    public static ScriptValue? Call(AlarmSystem alarms, string method, ScriptArguments arguments)
    {
        var first = arguments.Text(0);
        var caller = arguments.Frame.Caller;
        return method switch
        {
            "list" => ToScript(alarms.List(Visible(arguments[0]), new(0, arguments.Int32(1, 1000)))),
            "count" => alarms.Count(Visible(arguments[0])),
            "history" => ToScript(alarms.History(
                AlarmArguments.Range(alarms.Station, first, arguments.Text(1)),
                Visible(arguments[2]),
                new(0, arguments.Int32(3, 1000)))),
            "acknowledge" => alarms.Acknowledge(Selected(), arguments.Text(1), caller).Count,
            "shelve" => alarms.Shelve(Selected(), AlarmArguments.Minutes(arguments.Text(1)), arguments.Text(2), caller).Count,
            "unshelve" => alarms.Unshelve(Selected(), caller).Count,
            "note" => ScriptValue.FromText(FieldText.Format(alarms.AddNote(first, caller, arguments.Integer(1)).Id)),
            _ => (ScriptValue?)null,
        };

        List<long> Selected() => AlarmArguments.Select(alarms, caller, first);

        AlarmFilter Visible(ScriptValue given) => alarms.FilterFor(caller, FilterOf(given));
    }

    /// <summary>A filter as text: <c>state=Started &amp; groups=Plant</c>.</summary>
    private static AlarmFilter FilterOf(ScriptValue given)
    {
        var parts = (given.Kind == ScriptKind.String ? given.ToString() : "")
            .Split('&', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .ToList();
        var filter = AlarmFilter.Parse(name =>
        {
            var text = parts.Find(part => part.Length == 2 && part[0] == name)?[1];
            parts.RemoveAll(part => part.Length == 2 && part[0] == name);
            return text;
        });
        return parts.Count == 0
            ? filter
            : throw new FerruleException($"'{FieldText.Shorten(parts[0][0])}' is no part of an alarm filter.");
    }

    // The id is text, because a procedure would print a real with too few digits.
    private static ScriptArray ToScript(Listing<Alarm> alarms) => new(alarms.Items.Select(alarm =>
    {
        var shown = new ScriptObject { ["text"] = ScriptValue.FromText(alarm.Text) };
        foreach (var (name, value) in alarm.Fields())
        {
            shown[name] = value is string || name == "id" ? ScriptValue.FromText(FieldText.Format(value)) : (long?)value ?? 0;
        }

        return (ScriptValue)shown;
    }));
}
