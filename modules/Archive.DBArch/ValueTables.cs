using System.Data.Common;
using System.Runtime.InteropServices;
using Ferrule.Forwarding;

namespace Ferrule.Modules.DBArch;

/// <summary>
/// An archiver's samples as rows of one table. Readers have a connection of their own, so they never delay recording.
/// </summary>
internal sealed class ValueTables : IValueServer
{
    private const int FirstPage = 64;
    private const int LargestPage = 8192;
    private const int SeriesExpiredAtOnce = 500;

    private static readonly Cell[] Columns =
    [
        Tables.Integer("series", isKey: true), Tables.Integer("tm", isKey: true), Tables.Integer("quality"),
        new("real_value", "", DataType.Real), Tables.Integer("integer_value"), new("text_value", ""),
    ];

    private readonly string table;
    private readonly string seriesTable;
    private readonly Line<Catalogue> writing;
    private readonly Line<Catalogue> reading;
    private long expiredUpTo;

    public ValueTables(Archiver archiver)
    {
        table = Tables.NameOf(archiver, "values");
        seriesTable = Tables.NameOf(archiver, "series");
        writing = new(archiver, Prepare);
        reading = new(archiver, Prepare);
    }

    public void Write(List<StampedSample> samples)
    {
        // Work that is given up may outlive the caller's list.
        var batch = samples.ToArray();
        var hasTried = false;
        try
        {
            writing.Use((session, catalogue) => Write(session, catalogue, batch, expectsNew: hasTried = true));
        }
        catch (FerruleException error) when (hasTried && error.InnerException is DbException)
        {
            // Most likely some of the rows were there, as they are when a batch is repeated.
            writing.Use((session, catalogue) => Write(session, catalogue, batch, expectsNew: false));
        }
    }

    public void Delete(string series, TimeRange range, long stamp) => writing.Use((session, catalogue) =>
    {
        while (catalogue.Find(session, series) is { } listed
            && session.DeleteSome(table, Within(listed.Id, range)) >= Tables.DeletionRows)
        {
        }

        return true;
    });

    public bool Expire(long horizon) => writing.Use((session, catalogue) =>
    {
        catalogue.Refresh(session);
        var (done, last) = (expiredUpTo, Math.Min(catalogue.Last, expiredUpTo + SeriesExpiredAtOnce));
        session.InTransaction(() =>
        {
            for (var deleted = 0; done < last && deleted < Tables.DeletionRows;)
            {
                var count = session.DeleteSome(table, $"series = {done + 1} AND tm < {horizon}");
                deleted += count;
                done += count < Tables.DeletionRows ? 1 : 0;
            }
        });
        expiredUpTo = done < catalogue.Last ? done : 0;
        return done < catalogue.Last;
    });

    public TimeRange? GetRange(string series) =>
        reading.Use((session, catalogue) => catalogue.Find(session, series) is { } listed
            ? session.RangeOf(table, $"series = {listed.Id}")
            : null);

    public void Scan(string series, DataType type, TimeRange range, bool newestFirst, ISampleReader reader)
    {
        // Pages grow, as many scans are for one sample.
        for (var size = FirstPage; range.From <= range.To; size = Math.Min(size * 128, LargestPage))
        {
            var (page, isLast) = ReadPage(series, type, range, newestFirst, size);
            if (page.Count == 0 || !reader.Read(CollectionsMarshal.AsSpan(page)) || isLast)
            {
                return;
            }

            range = newestFirst ? range with { To = page[^1].Time - 1 } : range with { From = page[^1].Time + 1 };
        }
    }

    public void Label(IReadOnlyDictionary<string, string> tagsBySeries) => writing.Use((session, catalogue) =>
    {
        catalogue.Label(session, tagsBySeries);
        return true;
    });

    public IReadOnlySet<string> ListSeries() => reading.Use((session, catalogue) =>
    {
        catalogue.Refresh(session);
        return catalogue.Names.ToHashSet();
    });

    public void Dispose()
    {
        writing.Dispose();
        reading.Dispose();
    }

    private static string Within(long series, TimeRange range) => $"series = {series} AND tm BETWEEN {range.From} AND {range.To}";

    private static Sample ReadSample(DbDataReader row)
    {
        var (time, quality) = (row.GetInt64(0), (Quality)row.GetInt64(1));
        return !row.IsDBNull(2) ? new Sample(time, row.GetDouble(2), quality)
            : !row.IsDBNull(3) ? new Sample(time, row.GetInt64(3), quality)
            : !row.IsDBNull(4) ? new Sample(time, row.Text(4), quality)
            : Sample.Bad(time, quality.IsBad() ? quality : Quality.Bad);
    }

    private Catalogue Prepare(SqlSession session)
    {
        session.EnsureTable(seriesTable, Catalogue.Columns);
        session.EnsureTable(table, Columns);
        return new Catalogue(seriesTable);
    }

    private (List<Sample> Page, bool IsLast) ReadPage(
        string series, DataType type, TimeRange range, bool newestFirst, int size) =>
        reading.Use((session, catalogue) =>
        {
            var (page, characters) = (new List<Sample>(), 0);
            if (catalogue.Find(session, series) is { } listed)
            {
                var sql =
                    $"SELECT tm, quality, real_value, integer_value, text_value FROM {table} WHERE {Within(listed.Id, range)} "
                    + $"ORDER BY tm {(newestFirst ? "DESC" : "")} LIMIT {size}";
                session.Read(sql, row =>
                {
                    page.Add(ReadSample(row).ConvertTo(type));
                    characters += (page[^1].Value.Reference as string)?.Length ?? 0;
                    return characters < Tables.PageCharacters;
                });
            }

            return (page, page.Count < size && characters < Tables.PageCharacters);
        });

    private bool Write(SqlSession session, Catalogue catalogue, StampedSample[] samples, bool expectsNew)
    {
        var added = new List<(long Series, int Sample)>(expectsNew ? samples.Length : 0);
        var replacing = new Dictionary<(long Series, long Time), int>();
        for (var index = 0; index < samples.Length; index++)
        {
            var (name, time) = (samples[index].Series, samples[index].Sample.Time);
            if (catalogue.Known(name) is not { } listed)
            {
                catalogue.Add(session, samples.Skip(index).Select(each => each.Series));
                listed = catalogue.Known(name)!;
            }

            if (expectsNew && time > listed.Newest)
            {
                added.Add((listed.Id, index));
            }
            else
            {
                replacing[(listed.Id, time)] = index;
            }

            listed.Newest = Math.Max(listed.Newest, time);
        }

        session.InTransaction(() =>
        {
            session.Write(new Rows(table, samples, added), replace: false);
            session.Write(new Rows(table, samples, [.. replacing.Select(each => (each.Key.Series, each.Value))]), replace: true);
        });
        return true;
    }

    private sealed class Rows(string table, StampedSample[] samples, List<(long Series, int Sample)> chosen)
        : BulkRows(table, ValueTables.Columns)
    {
        public override int Count => chosen.Count;

        public override Value? this[int row, int column]
        {
            get
            {
                var sample = samples[chosen[row].Sample].Sample;
                return (column, sample.Value.Type) switch
                {
                    (0, _) => (Value)chosen[row].Series,
                    (1, _) => (Value)sample.Time,
                    (2, _) => (Value)(long)sample.Quality,
                    _ when !sample.HasValue => default(Value?),
                    (3, DataType.Real) => sample.Value,
                    (4, DataType.Integer or DataType.Boolean) => (Value)sample.Value.Bits,
                    (5, DataType.String) => (Value)Tables.Escaped(sample.Value.ToString()),
                    _ => default(Value?),
                };
            }
        }
    }
}
