namespace Ferrule.Kernel;

/// <summary>Reads the query language, which docs/queries.md describes.</summary>
internal sealed class QueryParser
{
    public const int MaxLength = 1_000_000;
    private const int MaxNesting = 64;
    private const int MaxColumns = 64;

    private readonly QueryScanner input;
    private readonly Statement statement;

    private QueryParser(string text)
    {
        input = new(text);
        statement = new(input);
    }

    public static Statement Parse(string text) => text.Length <= MaxLength
        ? new QueryParser(text).ReadStatement()
        : throw new FerruleException($"A query may have {MaxLength} characters at most.");

    /// <summary>A quality by its name, with or without the prefixes that AsixConnect gives it.</summary>
    public static Quality ParseQuality(string name)
    {
        var bare = name.Replace("_", "", StringComparison.Ordinal);
        bare = bare.StartsWith("quality", StringComparison.OrdinalIgnoreCase) ? bare["quality".Length..] : bare;
        foreach (var quality in Enum.GetValues<Quality>())
        {
            var kind = quality.IsGood() ? Quality.Good : quality.IsBad() ? Quality.Bad : Quality.Uncertain;
            if (bare.Equals($"{quality}", StringComparison.OrdinalIgnoreCase)
                || bare.Equals($"{kind}{quality}", StringComparison.OrdinalIgnoreCase))
            {
                return quality;
            }
        }

        throw new FerruleException($"The quality '{name}' is unknown. Use Good, Uncertain, Bad or a cause such as NoData.");
    }

    private static bool HasQuality(Sample sample, Quality quality) => quality switch
    {
        Quality.Good => sample.Quality.IsGood(),
        Quality.Bad => sample.Quality.IsBad(),
        Quality.Uncertain => sample.HasValue && !sample.Quality.IsGood(),
        _ => sample.Quality.WithoutLimit() == quality,
    };

    private static int? Compare(Value value, Value literal) => (value.Type, literal.Type) switch
    {
        (DataType.String or DataType.Object, DataType.String) => string.CompareOrdinal(value.ToString(), literal.ToString()),
        (DataType.Integer, DataType.Integer) => value.Bits.CompareTo(literal.Bits),
        _ => double.IsNaN(value.AsReal()) || double.IsNaN(literal.AsReal()) ? null : value.AsReal().CompareTo(literal.AsReal()),
    };

    private Statement ReadStatement()
    {
        if (input.Take("SELECT"))
        {
            ReadSelect();
        }
        else if (input.Take("INSERT"))
        {
            var replaces = input.Take("OR");
            input.Expect(replaces ? ["REPLACE"] : []);
            ReadWrite(replaces ? WriteMode.InsertOrReplace : WriteMode.Insert);
        }
        else if (input.Take("REPLACE"))
        {
            ReadWrite(WriteMode.Replace);
        }
        else if (input.Take("DELETE"))
        {
            input.Expect("FROM");
            ReadTag(Verb.Delete);
            ReadTimes();
        }
        else if (input.Take("ANNOTATE"))
        {
            ReadTag(Verb.Annotate);
            input.Expect("AT");
            ReadTime();
            input.Expect(",");
            statement.Note = input.TakeText("The note").Text;
        }
        else
        {
            throw input.Expected("SELECT, INSERT, REPLACE, DELETE or ANNOTATE");
        }

        if (input.Take("WITH"))
        {
            ReadList(ReadOption);
        }

        input.Take(";");
        return input.AtEnd ? statement : throw input.Expected("The end of the query");
    }

    private void ReadSelect()
    {
        if (!input.Take("*"))
        {
            ReadList(() =>
            {
                var column = input.TakeName("A column or '*'");
                if (column.Text.Equals("FROM", StringComparison.OrdinalIgnoreCase))
                {
                    throw input.Error("A column or '*' is expected before FROM.", column.Position);
                }

                if (statement.Columns.Count == MaxColumns)
                {
                    throw input.Error($"A query may have {MaxColumns} columns at most.", column.Position);
                }

                statement.Columns.Add((column, input.Take("AS") ? input.TakeName("A heading").Text : ""));
            });
        }

        input.Expect("FROM");
        ReadTag(Verb.Select);
        if (input.Take("("))
        {
            ReadTag(statement.Tag.Text.ToUpperInvariant() switch
            {
                "MODIFIED" => Verb.SelectModified,
                "ANNOTATIONS" => Verb.SelectAnnotations,
                _ => throw input.Error("Modified or Annotations is expected before '('.", statement.Tag.Position),
            });
            input.Expect(")");
        }

        ReadTimes();
        if (statement.Verb != Verb.Select && !statement.IsRange)
        {
            throw input.Error("Changes and annotations are read with Timestamp BETWEEN.", statement.Times[0].Position);
        }

        if (input.Take("AND"))
        {
            statement.Filter = ReadAny(0);
        }

        if (statement is { Verb: Verb.Select, IsRange: true })
        {
            ReadProcessing();
        }

        ReadOrder();
        statement.Limit = input.Take("LIMIT") ? (long)ReadNumber("A number of rows", 0, 1e15) : long.MaxValue;
    }

    private void ReadProcessing()
    {
        if (input.Take("AGGREGATE"))
        {
            statement.Aggregate = input.TakeName("The name of an aggregate");
            statement.Interval = input.Take(",") ? input.Within(input.TakeText("An interval"), Period.Parse) : null;
        }
        else if (input.Take("TREND"))
        {
            statement.Trend = (int)ReadNumber("A number of intervals", 1, Processor.MaxTrendIntervals);
        }
    }

    private void ReadOrder()
    {
        if (input.Take("ORDER"))
        {
            input.Expect("BY", "Timestamp");
            var position = input.Position;
            statement.NewestFirst = !input.Take("ASC") && input.Take("DESC");
            if (statement is { NewestFirst: true } and ({ IsRange: false } or { Trend: not null }))
            {
                throw input.Error("A trend or a list of times cannot be reversed.", position);
            }
        }
    }

    private void ReadWrite(WriteMode mode)
    {
        statement.Mode = mode;
        input.Expect("INTO");
        ReadTag(Verb.Write);
        input.Expect("VALUES");
        ReadList(() =>
        {
            input.Expect("(");
            ReadTime();
            input.Expect(",");
            var value = input.Take("NULL") ? (Value?)null : ReadLiteral();
            var position = input.Position;
            var quality = input.Take(",") ? ReadQuality() : value is null ? Quality.Bad : Quality.Good;
            statement.Samples.Add(value is not null || quality.IsBad()
                ? new(0, value ?? default, quality)
                : throw input.Error("NULL needs a bad quality.", position));
            input.Expect(")");
        });
    }

    private void ReadTag(Verb verb) => (statement.Verb, statement.Tag) = (verb, input.TakeName("The name of a tag"));

    private void ReadTime() =>
        statement.Times.Add(input.TakeNumber() is { } seconds ? seconds with { IsNumber = true } : input.TakeText("A time"));

    private void ReadTimes()
    {
        input.Expect("WHERE", "Timestamp");
        if (input.Take("BETWEEN"))
        {
            statement.IsRange = true;
            ReadTime();
            input.Expect("AND");
            ReadTime();
        }
        else if (input.Take("IN"))
        {
            input.Expect("(");
            ReadList(ReadTime);
            input.Expect(")");
        }
        else if (input.Take("="))
        {
            ReadTime();
        }
        else
        {
            throw input.Expected("BETWEEN, IN or '='");
        }
    }

    private Func<Sample, bool?> ReadAny(int depth) =>
        ReadJoined("OR", true, () => ReadJoined("AND", false, () => ReadTerm(depth)));

    /// <summary>Terms joined by a keyword, of which one with the <paramref name="decisive"/> truth settles the whole.</summary>
    private Func<Sample, bool?> ReadJoined(string keyword, bool decisive, Func<Func<Sample, bool?>> readTerm)
    {
        List<Func<Sample, bool?>> terms = [];
        ReadList(() => terms.Add(readTerm()), keyword);
        return terms is [var only] ? only : sample =>
        {
            bool? whole = !decisive;
            foreach (var term in terms)
            {
                whole = decisive ? whole | term(sample) : whole & term(sample);
            }

            return whole;
        };
    }

    private Func<Sample, bool?> ReadTerm(int depth)
    {
        if (depth > MaxNesting)
        {
            throw input.Error($"Conditions may be nested {MaxNesting} deep at most.", input.Position);
        }

        statement.Terms++;
        if (input.Take("NOT"))
        {
            var negated = ReadTerm(depth + 1);
            return sample => !negated(sample);
        }

        if (input.Take("("))
        {
            var inner = ReadAny(depth + 1);
            input.Expect(")");
            return inner;
        }

        return input.Take("Value") ? ReadValueTest()
            : input.Take("Quality") || input.Take("Status") ? ReadQualityTest()
            : throw input.Expected("A condition on Value or Quality");
    }

    private Func<Sample, bool?> ReadValueTest()
    {
        if (input.Take("IS"))
        {
            var wanted = input.Take("NOT");
            input.Expect("NULL");
            return sample => sample.HasValue == wanted;
        }

        var (below, equal, above) = ReadComparison();
        var literal = ReadLiteral();
        return sample =>
            sample.HasValue && Compare(sample.Value, literal) is { } order
                ? (order < 0 ? below : order > 0 ? above : equal)
                : null;
    }

    private Func<Sample, bool?> ReadQualityTest()
    {
        var position = input.Position;
        var (below, equal, above) = ReadComparison();
        var quality = below == above ? ReadQuality() : throw input.Error("A quality is compared with = or <>.", position);
        return sample => HasQuality(sample, quality) == equal;
    }

    /// <summary>Which of the three orders of two values satisfy the comparison.</summary>
    private (bool Below, bool Equal, bool Above) ReadComparison()
    {
        var symbol = input.TakeComparison()?.Text ?? throw input.Expected("A comparison such as =, <> or <");
        var negated = symbol[0] == '!';
        return (symbol.Contains('<') != negated, symbol.Contains('=') != negated, symbol.Contains('>') != negated);
    }

    private Quality ReadQuality() => input.Within(input.TakeName("A quality"), ParseQuality);

    private Value ReadLiteral()
    {
        if (input.TakeNumber() is { } number)
        {
            return long.TryParse(number.Text, CultureInfo.InvariantCulture, out var whole) ? (Value)whole
                : ((Value)number.Text).TryConvert(DataType.Real, out var real) ? real
                : throw input.Error("The number is too large.", number.Position);
        }

        return input.Take("TRUE") ? (Value)true
            : input.Take("FALSE") ? (Value)false
            : (Value)input.TakeText("A number, or a text").Text;
    }

    private double ReadNumber(string what, double least, double most)
    {
        var word = input.TakeNumber() ?? throw input.Expected(what);
        var number = double.Parse(word.Text, CultureInfo.InvariantCulture);
        return number >= least && number <= most
            ? number
            : throw input.Error(
                string.Create(CultureInfo.InvariantCulture, $"{what} from {least} to {most} is expected."), word.Position);
    }

    private void ReadOption()
    {
        var name = input.TakeName("An option");
        var options = statement.Options;
        switch (name.Text.ToUpperInvariant())
        {
            case "ZONE":
                statement.Zone = input.Within(Assigned("A time zone"), TimeText.FindZone);
                break;
            case "ARCHIVER":
                statement.Archiver = Assigned("An archiver");
                break;
            case "BOUNDS":
                statement.Bounds = Switch();
                break;
            case "BRIDGE":
                statement.Bridge = Switch();
                break;
            default:
                statement.Options = name.Text.ToUpperInvariant() switch
                {
                    "RULE" => options with { Rule = input.Within(Assigned("A rule"), AggregateOptions.ParseRule) },
                    "THRESHOLD" => options with { GoodThreshold = Percentage() },
                    "PERCENTGOOD" => options with { PercentGood = Percentage() },
                    "PERCENTBAD" => options with { PercentBad = Percentage() },
                    "TREATUNCERTAINASBAD" => options with { TreatUncertainAsBad = Switch() },
                    "SLOPEDEXTRAPOLATION" => options with { SlopedExtrapolation = Switch() },
                    _ => throw input.Error(
                        "The options are Zone, Archiver, Bounds, Bridge, Rule, Threshold, PercentGood, PercentBad, "
                        + "TreatUncertainAsBad and SlopedExtrapolation.",
                        name.Position),
                };
                break;
        }

        Word Assigned(string what)
        {
            input.Expect("=");
            return input.TakeName(what);
        }

        double Percentage()
        {
            input.Expect("=");
            return ReadNumber("A percentage", 0, 100);
        }

        bool Switch() =>
            !input.Take("=") || input.Take("TRUE") || (input.Take("FALSE") ? false : throw input.Expected("TRUE or FALSE"));
    }

    private void ReadList(Action readItem, string separator = ",")
    {
        do
        {
            readItem();
        }
        while (input.Take(separator));
    }
}
