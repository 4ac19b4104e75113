using System.Security.Cryptography;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>
/// The names under which a database keeps tables and columns. One that is too long for it is shortened and given a hash, and the
/// table <c>ShortNames</c> tells what it stands for. It lasts for one session.
/// </summary>
internal sealed class StoredNames(Database database, SqlSession session)
{
    /// <summary>This leaves room for the ending that a server adds to name a table's key.</summary>
    private const int ShortBytes = 58;
    private const int HashLength = 16;
    private const string Register = "ShortNames";

    private readonly Dictionary<string, string> tables = [];
    private Dictionary<string, string>? registered;

    /// <summary>The full name for each stored one.</summary>
    private Dictionary<string, string> Registered => registered ??=
        session.ReadRows(Register, "").ToDictionary(row => row["STORED"] ?? "", row => row["NAME"] ?? "");

    /// <summary>The name for a new table or column.</summary>
    public string Fit(string name)
    {
        if (database.KeepsName(name))
        {
            return name;
        }

        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(name)))[..HashLength];
        return $"{Start(name, each => Encoding.UTF8.GetByteCount(each) < ShortBytes - HashLength)}_{hash}";
    }

    public string OfTable(string name)
    {
        if (database.KeepsName(name))
        {
            return name;
        }

        if (!tables.TryGetValue(name, out var stored))
        {
            // A module's limit errs on the safe side, so the server may have taken the name whole in the past.
            var isWhole = session.HasTable(name)
                && database.ListTables(session.Connection).Contains(name, StringComparer.OrdinalIgnoreCase);
            stored = isWhole ? name : Fit(name);
            tables[name] = stored;
        }

        return stored;
    }

    public void UseAsGiven(string table) => tables[table] = table;

    public string FullName(string storedColumn)
    {
        var hasHash = storedColumn.Length > HashLength && storedColumn[^(HashLength + 1)] == '_';
        return hasHash ? Registered.GetValueOrDefault(storedColumn, storedColumn) : storedColumn;
    }

    /// <summary>
    /// The table that a server made by cutting a name short, as it did for release 1.0; null if there is none or it is closed.
    /// Several names may lead to it.
    /// </summary>
    public string? FindCutTable(string name)
    {
        if (OfTable(name) == name || !session.HasTable(name))
        {
            return null;
        }

        var cut = Start(name, database.KeepsName);
        return Registered.ContainsKey(cut) ? null : cut;
    }

    /// <summary>Called before a table is made. One whose name is near the limit must not pass for a cut one.</summary>
    public void NoteTable(string name)
    {
        var isShortened = OfTable(name) != name;
        if (isShortened || (database.KeepsName(name) && !database.KeepsName($"{name}____")))
        {
            Note(OfTable(name), name);
        }
    }

    /// <summary>Called before a column is made.</summary>
    public void NoteColumn(string name)
    {
        if (!database.KeepsName(name))
        {
            Note(Fit(name), name);
        }
    }

    /// <summary>Keeps further long names from leading to a cut table.</summary>
    public void Close(string cutTable) => Note(cutTable, cutTable);

    private static string Start(string name, Func<string, bool> fits)
    {
        var start = "";
        foreach (var letter in name.EnumerateRunes())
        {
            if (!fits(start + letter))
            {
                break;
            }

            start += letter;
        }

        return start;
    }

    private void Note(string stored, string name)
    {
        var key = Cell.Key("STORED", stored);
        session.ShapeAndPut(Register, [key, new Cell("NAME", name)], [key]);
        registered?[stored] = name;
    }
}
