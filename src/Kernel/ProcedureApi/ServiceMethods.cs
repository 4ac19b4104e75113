using System.Runtime.CompilerServices;

namespace Ferrule.Kernel;

/// <summary>The methods of databases, of users and groups, and of <c>SYS.DAQ</c>.</summary>
internal static class ServiceMethods
{
    private const int MaxKeptPrograms = 64;

    // Compiling takes far longer than running, and a caller mostly runs the same few texts.
    private static readonly ConditionalWeakTable<Procedure, Dictionary<string, Procedure>> Programs = [];

    public static ScriptValue? Call(Node node, string method, ScriptArguments arguments) => (node, method) switch
    {
        (Database database, "SQLReq") => Query(() => database, arguments.Text(0), arguments.Frame),
        (StorageSubsystem storage, "SQLReq") =>
            Query(() => Named(storage, arguments.Text(0)), arguments.Text(1), arguments.Frame),
        (SecuritySubsystem security, "access") => Access(security, arguments),
        (User user, "groups") => ScriptArray.OfTexts(user.Station.Security.Groups.Select(each => each.Id)
            .Where(group => user.Station.Security.Allows(new(user.Id, ""), group))),
        (UserGroup group, "user") => group.Contains(arguments.Text(0)),
        (AcquisitionSubsystem, "funcCall") when arguments[1].Object is { } values => RunProgram(node, values, arguments),
        _ => (ScriptValue?)null,
    };

    private static Database Named(StorageSubsystem storage, string address) =>
        storage.FindDatabase(storage.Normalise(address)) ?? throw new FerruleException($"There is no database '{address}'.");

    /// <summary>The header and the rows, whose cells are also properties; a failure is in the property <c>err</c>.</summary>
    private static ScriptArray Query(Func<Database> find, string sql, Frame frame)
    {
        var table = new ScriptArray { ["err"] = ScriptValue.FromBytes("") };
        try
        {
            var database = find();
            frame.Demand(database);
            var result = frame.Wait(_ => Workers.RunAsync(() => database.Query(sql)));
            if (result.Rows.Count > 0)
            {
                table.Add(ScriptArray.OfTexts(result.Columns));
            }

            // A name that an array takes for an index or for its length would overwrite a cell.
            var named = result.Columns.Index().Where(column => column.Item is not ("length" or [>= '0' and <= '9', ..])).ToList();
            foreach (var cells in result.Rows)
            {
                frame.Step();
                var row = ScriptArray.OfTexts(cells.Select(cell => cell ?? ""));
                foreach (var (index, name) in named)
                {
                    row[ByteText.Encode(name)] = row[index];
                }

                table.Add(row);
            }
        }
        catch (FerruleException error) when (error is not ProcedureAbortedException)
        {
            table["err"] = ScriptValue.FromText(error.Message);
        }

        return table;
    }

    /// <summary>The part of the wanted rights that a Unix mode gives a user.</summary>
    private static long Access(SecuritySubsystem security, ScriptArguments arguments)
    {
        var (user, mode) = (arguments.Text(0), arguments.Integer(4));
        bool IsIn(string group) => security.Groups.Find(group)?.Contains(user) == true;
        var asOwner = user == SecuritySubsystem.Root || user == arguments.Text(2) ? mode >> 6 : 0;
        var asMember = IsIn(SecuritySubsystem.Root) || IsIn(arguments.Text(3)) ? mode >> 3 : 0;
        return (asOwner | asMember | mode) & 7 & arguments.Integer(1);
    }

    /// <summary>Runs a text whose IO are the properties of an object.</summary>
    private static bool RunProgram(Node node, ScriptObject values, ScriptArguments arguments)
    {
        var keys = values.Keys;
        try
        {
            var ports = keys.Select(key => new Port(ByteText.Decode(key), PortType(values[key]))).ToList();
            var frame = Compiled(node, arguments.Frame.Procedure, arguments.Text(0), ports, arguments.Text(2)).CreateFrame();
            ScriptValue[] given = [.. keys.Select(key => values[key])];
            frame.Call(new(arguments.Frame, given));
            foreach (var (index, key) in keys.Index())
            {
                values[key] = frame[index];
            }

            return true;
        }
        catch (FerruleException error) when (error is not ProcedureAbortedException)
        {
            node.Log(Severity.Error, $"funcCall from {arguments.Frame.Caller.Origin}: {error.Message}");
            return false;
        }
    }

    private static DataType PortType(ScriptValue value) => value.Kind switch
    {
        ScriptKind.Boolean => DataType.Boolean,
        ScriptKind.Integer => DataType.Integer,
        ScriptKind.Real => DataType.Real,
        ScriptKind.Object => DataType.Object,
        _ => DataType.String,
    };

    private static Procedure Compiled(Node node, Procedure caller, string language, List<Port> ports, string text)
    {
        var kept = Programs.GetOrCreateValue(caller);
        var key = string.Join('\0', [language, text, .. ports.Select(port => $"{port.Id}:{port.Type}")]);
        lock (kept)
        {
            if (kept.Count > MaxKeptPrograms)
            {
                kept.Clear();
            }

            return kept.GetValueOrDefault(key)
                ?? (kept[key] = node.Station.Procedures.Compile(
                    node, language, ports, text, caller.Source.TimeLimit.TotalSeconds));
        }
    }
}
