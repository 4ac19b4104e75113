namespace Ferrule.Kernel;

/// <summary><c>SYS.Archive.query(text, zone = "")</c>: the whole answer as an array with an object for each row.</summary>
internal static class ScriptQuery
{
    private const int MaxRows = 100_000;

    public static ScriptArray Run(Historian history, ScriptArguments arguments)
    {
        var frame = arguments.Frame;
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(frame.Cancellation);
        limit.CancelAfter(frame.TimeLeft);
        var rows = new ScriptArray();
        try
        {
            var zone = arguments.Text(1) is { Length: > 0 } name ? TimeText.FindZone(name) : null;
            var request = new QueryRequest(arguments.Text(0)) { Zone = zone };
            do
            {
                var page = history.Query(frame.Caller, request, limit.Token);
                if (rows.Count + page.Rows.Count > MaxRows)
                {
                    throw new FerruleException(
                        $"A procedure can take {MaxRows} rows at most. Use AGGREGATE, LIMIT or a shorter range.");
                }

                foreach (var row in page.Rows)
                {
                    rows.Add(ToObject(page.Columns, row));
                }

                request = request with { Continuation = page.Continuation };
            }
            while (request.Continuation is not null);
        }
        catch (FerruleException error)
        {
            // OpenSCADA's dialect would turn an ordinary failure into false, which reads as a good zero.
            throw new ProcedureAbortedException(error.Message);
        }
        catch (OperationCanceledException)
        {
            throw new ProcedureAbortedException("The procedure was stopped, or ran out of time, during a query.");
        }

        return rows;
    }

    private static ScriptObject ToObject(IReadOnlyList<string> headings, Value?[] row)
    {
        var made = new ScriptObject();
        foreach (var (heading, cell) in headings.Zip(row))
        {
            made[ScriptValue.FromText(heading).AsBytes()] = cell is { } value ? ScriptValue.FromValue(value) : ScriptValue.NoReal;
        }

        return made;
    }
}
