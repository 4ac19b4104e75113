namespace Ferrule.Kernel;

/// <summary>The methods of attributes, parameters and controllers.</summary>
internal static class AcquisitionMethods
{
    public static ScriptValue? Call(Tag tag, string method, ScriptArguments arguments) => method switch
    {
        "get" => Get(tag, arguments),
        "set" => !TrySet(tag, arguments),
        "time" => arguments.SplitTime(tag.Read().Time, microseconds: 0),
        "arch" => NodeObject.Wrap(tag.Parameter.Station.Archives.FindArchive(tag)),
        "descr" => ScriptValue.FromText(tag.Name),
        "flg" => Parameter.FlagsOf(tag),
        "isCfg" => tag.Column is not null,
        "values" => ScriptValue.FromText(string.Join(';', tag.Choices?.Select(choice => choice.Id) ?? [])),
        "selNames" => ScriptValue.FromText(string.Join(';', tag.Choices?.Select(choice => choice.Label ?? choice.Id) ?? [])),
        _ => (ScriptValue?)null,
    };

    public static ScriptValue? Call(Parameter parameter, string method, ScriptArguments arguments) => method switch
    {
        "cntr" => NodeObject.Wrap(parameter.Controller),
        "attrAdd" when parameter is IScriptTags => AddTag(parameter, arguments),
        "attrDel" when parameter is IScriptTags owner => RemoveTag(parameter, owner, arguments),
        _ => (ScriptValue?)null,
    };

    public static ScriptValue? Call(Controller controller, string method, ScriptArguments arguments)
    {
        var on = arguments[0].IsTrue;
        switch (method)
        {
            case "alarmSet":
                arguments.Frame.Demand(controller);
                var category = $"al{controller.Parent!.Id}:{controller.Id}.{arguments.Text(2)}".TrimEnd('.');
                var level = arguments.Int32(1, -(int)Severity.Critical);
                var station = controller.Station;
                SystemMethods.Post(station, arguments.Frame, station.Clock.Now(), category, level, arguments.Text(0));
                return true;
            case "enable" when arguments.Count > 0 && on != controller.IsEnabled:
                arguments.Frame.Act(controller, on ? "enable" : "disable", on ? controller.Enable : controller.Disable);
                break;
            case "start" when arguments.Count > 0 && on != controller.IsRunning:
                arguments.Frame.Act(controller, on ? "start" : "stop", on ? controller.Start : controller.Stop);
                break;
        }

        return method switch { "enable" => controller.IsEnabled, "start" => controller.IsRunning, _ => (ScriptValue?)null };
    }

    private static ScriptValue Get(Tag tag, ScriptArguments arguments)
    {
        var sample = tag.Read();
        var asked = arguments.Time(0);
        if (asked != 0 && asked < sample.Time && tag.Parameter.Station.Archives.FindArchive(tag) is { IsEnabled: true } archive)
        {
            sample = archive.ReadAt(asked);
        }

        arguments.Write(0, arguments.SplitTime(sample.Time, microseconds: 1));
        return ScriptValue.FromSample(sample).ConvertTo(tag.Type);
    }

    // A failure is audited by the tag. It has to be a result and not an error, which JavaLikeCalc would turn into "done".
    private static bool TrySet(Tag tag, ScriptArguments arguments)
    {
        var frame = arguments.Frame;
        var time = arguments.Time(1);
        var sample = arguments[0].ConvertTo(tag.Type).ToSample(time != 0 ? time : tag.Parameter.Station.Clock.Now());
        try
        {
            if (arguments[3].IsTrue && tag.Column is null)
            {
                frame.Demand(tag.Parameter);
                using var batch = tag.Parameter.Controller.Publish();
                batch.Set(tag, time != 0 ? sample : sample with { Time = batch.Time });
                return tag.IsLive;
            }

            if (tag.Parameter.IsInMemory || tag.Column is not null)
            {
                tag.WriteAsync(sample, frame.Caller, frame.Cancellation).Wait();
                return true;
            }

            return frame.Wait(async cancellation =>
            {
                await tag.WriteAsync(sample, frame.Caller, cancellation);
                return true;
            });
        }
        catch (Exception error) when (error is not ProcedureAbortedException)
        {
            tag.Parameter.LogIfUnexpected(error);
            return false;
        }
    }

    private static bool RemoveTag(Parameter parameter, IScriptTags owner, ScriptArguments arguments)
    {
        arguments.Frame.Demand(parameter);
        return parameter.FindTag(arguments.Text(0)) is { } tag && owner.RemoveScriptTag(tag);
    }

    // The type is words with | between them, and the choices are a line of values and a line of names.
    private static bool AddTag(Parameter parameter, ScriptArguments arguments)
    {
        arguments.Frame.Demand(parameter);
        var traits = arguments.Text(2);
        bool Has(string word) => traits.Contains(word, StringComparison.OrdinalIgnoreCase);
        var type = Has("boolean") ? DataType.Boolean
            : Has("integer") ? DataType.Integer
            : Has("string") || Has("text") ? DataType.String
            : Has("object") ? DataType.Object
            : DataType.Real;
        var tag = parameter.FindTag(arguments.Text(0))
            ?? ((IScriptTags)parameter).AddScriptTag(arguments.Text(0), arguments.Text(1), type, writable: !Has("ro"));
        var lines = Array.ConvertAll(
            arguments.Text(3).Split('\n'), line => line.Split(';', StringSplitOptions.RemoveEmptyEntries));
        tag.IsMultiline = Has("text");
        tag.Choices = Has("sel")
            ? [.. lines[0].Select((id, index) => new Choice(id, lines[^1].ElementAtOrDefault(index)))]
            : null;
        return true;
    }
}
