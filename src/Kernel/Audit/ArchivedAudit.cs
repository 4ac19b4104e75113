namespace Ferrule.Kernel;

/// <summary>Takes over, once, the audit that release 1.0 has left in the message archivers.</summary>
internal static class ArchivedAudit
{
    private const int Batch = 10_000;

    /// <summary>The file whose presence says that it has been done.</summary>
    public static string MarkOf(AuditStore store) => Path.Combine(store.Folder, "taken-over");

    /// <summary>It blocks. If it is cut short, the next start completes it.</summary>
    public static void TakeOver(MessageArchiver[] archivers, TimeRange range, AuditStore store, AuditWriter writer)
    {
        var known = store.Read(range, newestFirst: false, _ => true).Select(record => (record.Time, record.Node)).ToHashSet();
        foreach (var archiver in archivers)
        {
            foreach (var records in archiver.ReadAll(range).Select(Parse).OfType<AuditRecord>().Chunk(Batch))
            {
                foreach (var record in records.Where(each => known.Add((each.Time, each.Node))))
                {
                    writer.Add(record);
                }

                if (!writer.TryFlush())
                {
                    return;
                }
            }
        }

        writer.TryFlush(() =>
        {
            store.Sync();
            Directory.CreateDirectory(store.Folder);
            File.WriteAllBytes(MarkOf(store), []);
        });
    }

    private static AuditRecord? Parse(Message message)
    {
        if (!message.Category.StartsWith(AuditRecord.Category, StringComparison.Ordinal)
            || message.Text.Split("): ", 2) is not [var who, var action]
            || who.Split(" (", 2) is not [var user, var origin])
        {
            return null;
        }

        var isLogic = user == IRights.Root && origin.StartsWith('/');
        var node = message.Category[AuditRecord.Category.Length..].TrimEnd('/');
        var tag = action.StartsWith("define ", StringComparison.Ordinal) && action.Split(' ', ':') is [_, var defined, "", ..]
            ? defined
            : WriteAudit.AddressIn(message);
        return new AuditRecord(message.Time, isLogic ? AuditRecord.LogicUser : user, origin, node, action) { Tag = tag };
    }
}
