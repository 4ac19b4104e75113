namespace Ferrule.Kernel;

/// <summary>A station's languages, and its nodes as procedures see them.</summary>
public sealed class ProcedureHost
{
    /// <summary>The language of a program that names none, as in OpenSCADA.</summary>
    public const string DefaultLanguage = "JavaLikeCalc.JavaScript";

    private const int DefaultSeconds = 10;

    private readonly Station station;
    private readonly IEnumerable<Module> modules;
    private readonly INodeObjects objects;

    internal ProcedureHost(Station station, IEnumerable<Module> modules, INodeObjects objects)
    {
        this.station = station;
        this.modules = modules;
        this.objects = objects;
    }

    /// <summary>The names of the languages: <c>Module.Language</c>.</summary>
    public IEnumerable<Choice> Languages => Providers.Select(provider => new Choice(provider.Name));

    private IEnumerable<(string Name, ILanguage Language)> Providers => modules
        .Where(module => module is ILanguage)
        .Select(module => ($"{module.Id}.{((ILanguage)module).LanguageName}", (ILanguage)module));

    /// <summary>Compiles a procedure. It needs no lock, and the station need not be running.</summary>
    /// <param name="owner">The node that audit messages name for what the procedure does.</param>
    /// <param name="language">One of <see cref="Languages"/>.</param>
    /// <param name="ports">The IO table.</param>
    /// <param name="text">The program, without a line that names its language.</param>
    /// <param name="seconds">The time limit of a run; 0 is the default of 10 s.</param>
    /// <exception cref="FerruleException">The text is wrong; the message gives line, column and cause.</exception>
    public Procedure Compile(Node owner, string language, IReadOnlyList<Port> ports, string text, double seconds = 0)
    {
        var compiler = Find(language) ?? throw new FerruleException(
            $"The language '{FieldText.Shorten(language)}' is none of: {string.Join(", ", Languages.Select(each => each.Id))}.");
        return text.Length <= ProcedureSource.MaxLength
            ? compiler.Compile(Source(owner, ports, text, seconds))
            : throw new FerruleException($"A procedure has at most {ProcedureSource.MaxLength} characters.");
    }

    /// <summary>A node as an object of the user API, such as the value of a port <c>this</c>.</summary>
    public ScriptObject ObjectOf(Node node) => objects.Of(node);

    /// <summary>
    /// A transport as an object whose <c>messIO</c> uses a turn that the caller holds, and so keeps others out.
    /// </summary>
    public static ScriptObject ObjectOf(OutputTransport transport, Turn held) =>
        transport.Station.Procedures.objects.Of(transport, held);

    /// <summary>The rules with which an editor colours a language, for <see cref="Field.Highlighting"/>.</summary>
    public IEnumerable<XElement> Highlighting(string language)
    {
        static XElement Rule(string color, string expression, string? style = null) =>
            new(
                "rule",
                new XAttribute("color", color),
                new XAttribute("expr", expression),
                style is null ? null : new XAttribute(style, 1));

        return Find(language) is not { } found ? [] :
        [
            Rule("darkgreen", @"""(\\.|[^""\\])*""|'(\\.|[^'\\])*'|`(\\.|[^`\\])*`"),
            new XElement("blk", new XAttribute("beg", @"/\*"), new XAttribute("end", @"\*/"), new XAttribute("color", "gray")),
            Rule("gray", "//.*$", "font_italic"),
            Rule("darkblue", $@"\b({string.Join('|', found.Keywords)})\b", "font_weight"),
            Rule("darkorange", @"\b(0[xX][0-9a-fA-F]+|[0-9]+\.?[0-9]*([eE][-+]?[0-9]+)?)\b"),
        ];
    }

    internal ProcedureSource Source(Node owner, IReadOnlyList<Port> ports, string text = "", double seconds = 0) =>
        new(ports, text)
        {
            TimeLimit = TimeSpan.FromSeconds(seconds > 0 ? seconds : DefaultSeconds),
            Root = ObjectOf(station),
            Owner = owner,
            Author = Caller.Automatic(owner),
        };

    private ILanguage? Find(string language) =>
        Providers.FirstOrDefault(provider => provider.Name == (language.Trim() is { Length: > 0 } name ? name : DefaultLanguage))
            .Language;
}
