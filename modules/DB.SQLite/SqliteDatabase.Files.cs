using System.Data.Common;
using Microsoft.Data.Sqlite;

namespace Ferrule.Modules.Sqlite;

// Copying and checking the file, each on a connection of its own, so that they work on a disabled database too.
internal sealed partial class SqliteDatabase : IKeepsFiles
{
    private const int MostFindings = 20;

    private static readonly string[] Companions = ["-journal", "-wal", "-shm"];

    public void BackUp(IBackup backup)
    {
        if (FileName is not { } file)
        {
            backup.Warn($"Database '{StorageId}' is in memory, and is left out.");
            return;
        }

        var real = file;
        if (File.Exists(file))
        {
            backup.AddCopy(file, CopyTo);
            real = File.ResolveLinkTarget(file, returnFinalTarget: true)?.FullName ?? file;
        }
        else
        {
            backup.AddAbsent(file);
        }

        // SQLite would play a journal that a crash left of the old file into the restored one.
        Array.ForEach(Companions, suffix => backup.AddAbsent(real + suffix));
    }

    public IReadOnlyList<string> Verify()
    {
        if (!File.Exists(FileName))
        {
            return [];
        }

        try
        {
            using var connection = Connect();
            using var command = connection.CreateCommand();
            command.CommandText = $"PRAGMA integrity_check({MostFindings})";
            using var reader = command.ExecuteReader();
            var findings = reader.Cast<DbDataRecord>().Select(row => row.GetString(0)).Where(text => text != "ok");
            return [.. findings.Select(text => $"The file '{FileName}' is damaged: {text}")];
        }
        catch (SqliteException error)
        {
            return [$"The file '{FileName}' cannot be read: {error.Message}"];
        }
    }

    private void CopyTo(string copy)
    {
        try
        {
            using var source = (SqliteConnection)Connect();
            using var target = new SqliteConnection(OptionsFor(copy));

            // A statement waits for a writer to finish, which the copying itself would not.
            using var command = source.CreateCommand();
            command.CommandText = "BEGIN; SELECT count(*) FROM sqlite_master";
            command.ExecuteNonQuery();
            source.BackupDatabase(target);
        }
        catch (SqliteException error)
        {
            throw new FerruleException($"The file '{FileName}' cannot be copied: {error.Message}", error);
        }
    }
}
