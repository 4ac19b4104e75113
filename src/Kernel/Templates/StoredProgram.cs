using System.Text.RegularExpressions;

namespace Ferrule.Kernel;

/// <summary>
/// A node's program in the form of one stored column, whose first line names the language, and the version of it that is
/// in force. While the node is enabled, an edit that does not compile never replaces that version.
/// </summary>
/// <param name="owner">The node.</param>
/// <param name="ports">Gives the IO table to compile against.</param>
public sealed partial class StoredProgram(ActiveNode owner, Func<IReadOnlyList<Port>> ports)
{
    private volatile Procedure? inForce;
    private string language = ProcedureHost.DefaultLanguage;
    private string text = "";

    /// <summary>The stored form. A node gives it to a hidden, live setting.</summary>
    public string Stored
    {
        get => $"{language}\n{text}";
        set
        {
            var named = LanguageLine().Match(value);
            language = named.Success ? named.Groups[1].Value : ProcedureHost.DefaultLanguage;
            text = value[named.Length..];
        }
    }

    /// <summary>Whether there are no statements.</summary>
    public bool IsEmpty => string.IsNullOrWhiteSpace(text);

    /// <summary>The time limit of a run in seconds; 0 is the default.</summary>
    public int TimeLimit { get; set; }

    /// <summary>The version that compiled last, which is compiled now if none has yet.</summary>
    public Procedure InForce => inForce ??= Compile(text);

    /// <summary>What to add to the node's status while the version in force is not the stored one.</summary>
    public string? Staleness { get; private set; }

    /// <summary>Puts the stored version in force.</summary>
    /// <exception cref="FerruleException">It does not compile; the message gives line, column and cause.</exception>
    public void Start()
    {
        inForce = Compile(text);
        Staleness = null;
    }

    /// <summary>Puts the stored version in force after an edit, if the node is enabled and the version compiles.</summary>
    public void Refresh()
    {
        // Renaming an IO takes two edits, of the table and of the text, and the program has to run on between them.
        if (owner.IsEnabled && ErrorOf(Start) is { } error)
        {
            Staleness = $"An earlier version is running, since this one does not compile. {error}";
        }
    }

    /// <summary>Why the stored version does not compile, if it does not.</summary>
    public IEnumerable<string> Check() => ErrorOf(() => Compile(text)) is { } error ? [error] : [];

    /// <summary>Adds the fields of the language and of the text.</summary>
    public void Describe(Page page, string languagePath, string textPath, bool readOnly = false)
    {
        var host = owner.Station.Procedures;
        page.Add(new Field(languagePath, "Language", FieldType.Text, () => language, readOnly ? null : SetLanguage)
        {
            Choices = () => host.Languages,
        });
        page.Add(new Field(textPath, "Program", FieldType.Text, () => text, readOnly ? null : SetText)
        {
            Multiline = true,
            Private = true,
            Highlighting = () => host.Highlighting(language),
        });
    }

    [GeneratedRegex(@"\A\s*(\w+\.\w+)[ \t\r]*(\n|\z)")]
    private static partial Regex LanguageLine();

    private static string? ErrorOf(Action action)
    {
        try
        {
            action();
            return null;
        }
        catch (FerruleException error)
        {
            return error.Message;
        }
    }

    // Plain variables need no language, so a station without one can have them.
    private Procedure Compile(string program) => string.IsNullOrWhiteSpace(program)
        ? Procedure.Native(owner.Station.Procedures.Source(owner, ports()), static _ => { })
        : owner.Station.Procedures.Compile(owner, language, ports(), program, TimeLimit);

    private string? SetLanguage(string name)
    {
        name = name.Trim() is { Length: > 0 } given ? given : ProcedureHost.DefaultLanguage;
        language = owner.Station.Procedures.Languages.Any(each => each.Id == name)
            ? name
            : throw new FerruleException($"There is no language '{FieldText.Shorten(name)}'.");
        owner.MarkModified();
        Refresh();
        return owner.IsEnabled ? Staleness : null;
    }

    // A disabled node keeps a draft that does not compile, and warns.
    private string? SetText(string program)
    {
        if (owner.IsEnabled)
        {
            inForce = Compile(program);
            Staleness = null;
        }

        text = program;
        owner.MarkModified();
        return owner.IsEnabled ? null : Check().FirstOrDefault();
    }
}
