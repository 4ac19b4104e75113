namespace Ferrule.Kernel;

// The methods of SYS.DAQ.svc_Catalogue.
public sealed partial class TagCatalogue : IScriptable
{
    ScriptValue? IScriptable.Call(string method, ScriptArguments arguments)
    {
        var (name, frame) = (arguments.Text(0), arguments.Frame);
        switch (method)
        {
            case "get":
                return ScriptValue.FromSample(
                    arguments[1].IsTrue
                        ? frame.Wait(cancellation => ReadFromDeviceAsync([name], cancellation))[0]
                        : Resolve(name).Read());
            case "set":
                var sample = arguments[1].ToSample(0);
                var write = new ItemWrite(name, sample.HasValue ? sample.Value : Value.NoValueText);
                return frame.Wait(cancellation => WriteAsync([write], frame.Caller, cancellation))[0] is null;
            case "propertySet":
                // Procedures often repeat the value that is there, which is neither stored nor audited.
                var known = EntryOf(name);
                if (!known.With(arguments.Text(1), arguments.Text(2)).ToProperties().SequenceEqual(known.ToProperties()))
                {
                    Update(name, entry => entry.With(arguments.Text(1), arguments.Text(2)), frame.Caller);
                }

                return true;
        }

        return method switch
        {
            "quality" => (long)Resolve(name).Read().Quality,
            "property" => ScriptValue.FromText(EntryOf(name).Get(arguments.Text(1))),
            "groups" => ScriptArray.OfTexts(Groups.Select(group => group.Path)),
            "find" => ScriptArray.OfTexts(
                Search(new(name, arguments.Text(1)), new(arguments.Int32(3), arguments.Int32(2, 1000)))
                    .Items.Select(each => each.Address)),
            _ => (ScriptValue?)null,
        };
    }
}
