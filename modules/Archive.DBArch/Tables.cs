using System.Data.Common;
using System.IO.Hashing;
using System.Text;

namespace Ferrule.Modules.DBArch;

/// <summary>What the tables of values and of messages share.</summary>
internal static class Tables
{
    /// <summary>The most rows that one statement deletes, so that none takes long.</summary>
    public const int DeletionRows = 50_000;

    /// <summary>The most characters of text in a page that is read.</summary>
    public const int PageCharacters = 8 << 20;

    private const int Version = 1;
    private const int MostIdLength = 40;

    // PostgreSQL has no way to keep U+0000 in a text. The escape is a character that Unicode leaves for such uses.
    private const string Escape = "\uFFFF";

    public static Database? FindDatabase(Station station, string address) =>
        station.Storage.FindDatabase(address.Trim() is { Length: > 0 } named ? named : StorageSubsystem.Generic);

    public static string NoDatabase(string address) =>
        address.Trim().Length > 0 ? $"There is no database '{address}'." : "The station has no working database.";

    /// <summary>A name that all databases keep whole, and that is no other archiver's even where case is ignored.</summary>
    public static string NameOf(Archiver archiver, string part)
    {
        var id = archiver.Id;
        var plain = string.Concat(
            id.Take(MostIdLength).Select(each => char.IsAsciiLetterOrDigit(each) ? char.ToLowerInvariant(each) : '_'));
        return $"dbarch{Version}_{plain}{(plain == id ? "" : $"_{XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(id)):x8}")}_{part}";
    }

    public static Cell Integer(string name, bool isKey = false) => new(name, "", DataType.Integer, isKey);

    public static string Escaped(string text) => text.Replace(Escape, $"{Escape}1").Replace("\0", $"{Escape}0");

    public static string Text(this DbDataReader row, int column) =>
        row.GetString(column).Replace($"{Escape}0", "\0").Replace($"{Escape}1", Escape);

    public static long? Number(this SqlSession session, string sql)
    {
        long? number = null;
        session.Read(sql, row =>
        {
            number = row.IsDBNull(0) ? null : row.GetInt64(0);
            return false;
        });
        return number;
    }

    /// <summary>The first and last time among the rows that meet a condition. Two queries, as each then walks the key.</summary>
    public static TimeRange? RangeOf(this SqlSession session, string table, string condition) =>
        session.Number($"SELECT tm FROM {table} WHERE {condition} ORDER BY tm LIMIT 1") is { } first
        && session.Number($"SELECT tm FROM {table} WHERE {condition} ORDER BY tm DESC LIMIT 1") is { } last
            ? new TimeRange(first, last)
            : null;

    /// <summary>
    /// Deletes the oldest rows that meet a condition. Returns how many: <see cref="DeletionRows"/> or more if others may be left.
    /// </summary>
    public static int DeleteSome(this SqlSession session, string table, string condition)
    {
        var last = session.Number($"SELECT tm FROM {table} WHERE {condition} ORDER BY tm LIMIT 1 OFFSET {DeletionRows - 1}");
        return session.Execute($"DELETE FROM {table} WHERE {condition}{(last is null ? "" : $" AND tm <= {last}")}");
    }
}
