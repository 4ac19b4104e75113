namespace Ferrule.Kernel;

/// <summary>The methods that procedures call on <c>SYS.DAQ.svc_Catalogue</c>.</summary>
internal static class CatalogueMethods
{
    public static ScriptValue? Call(TagCatalogue catalogue, string method, ScriptArguments arguments)
    {
        var name = arguments.Text(0);
        var frame = arguments.Frame;
        var view = catalogue.For(frame.Caller);
        switch (method)
        {
            case "get":
                return ScriptValue.FromSample(
                    arguments[1].IsTrue
                        ? frame.Wait(cancellation => view.ReadFromDeviceAsync([name], cancellation))[0]
                        : view.Resolve(name).Read());
            case "set":
                var sample = arguments[1].ToSample(0);
                var write = new ItemWrite(name, sample.HasValue ? sample.Value : Value.NoValueText);
                return frame.Wait(cancellation => catalogue.WriteAsync([write], frame.Caller, cancellation))[0] is null;
            case "propertySet":
                // Procedures often repeat the value that is there, which is neither stored nor audited.
                var known = view.EntryOf(name);
                if (!known.With(arguments.Text(1), arguments.Text(2)).ToProperties().SequenceEqual(known.ToProperties()))
                {
                    catalogue.Update(name, entry => entry.With(arguments.Text(1), arguments.Text(2)), frame.Caller);
                }

                return true;
        }

        return method switch
        {
            "quality" => (long)view.Resolve(name).Read().Quality,
            "property" => ScriptValue.FromText(view.Shown(view.EntryOf(name)).Get(arguments.Text(1))),
            "groups" => ScriptArray.OfTexts(view.Groups.Select(group => group.Path)),
            "find" => ScriptArray.OfTexts(
                view.Search(new(name, arguments.Text(1)), new(arguments.Int32(3), arguments.Int32(2, 1000)))
                    .Items.Select(each => each.Address)),
            _ => (ScriptValue?)null,
        };
    }
}
