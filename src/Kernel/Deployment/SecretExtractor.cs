using System.Text;

namespace Ferrule.Kernel;

/// <summary>Turns the passwords and keys of a project's rows into secrets of the site, so that it can go into git.</summary>
internal sealed class SecretExtractor(ProjectText project)
{
    private readonly OrderedDictionary<string, string> values = [];

    public List<XElement> Declarations { get; } = [];

    /// <summary>The site's file with the new secrets at its end.</summary>
    public byte[] AddTo(byte[] site)
    {
        var lines = string.Concat(values.Select(each => SiteFile.Line(each.Key, each.Value)));
        var lineEnd = lines.Length > 0 && site is [.., not (byte)'\n'] ? "\n" : "";
        return [.. site, .. Encoding.UTF8.GetBytes(lineEnd + lines)];
    }

    /// <summary>The cells of a node's row that have secrets, written with references in their place.</summary>
    public List<Cell> Extract(Node node, Row row)
    {
        var cells = new List<Cell>();
        var options = new List<(Setting, string)>();
        var written = row.Written ?? row;
        foreach (var setting in node.Settings.Where(VariableRules.MayHoldSecret))
        {
            var name = setting.IsOption ? $"{Node.OptionsColumn}.{setting.Column}" : setting.Column;
            var text = ProjectComparison.CompareCells(null, written).Find(cell => cell.Column == name)?.After ?? "";
            var parts = setting.Declared.Secret ? [text] : text.Split(';');
            var place = Math.Max(setting.Declared.SecretPart - 1, 0);
            if (parts.ElementAtOrDefault(place) is not { } secret || !IsPlain(secret))
            {
                continue;
            }

            // Another site has its own users' passwords, and works without them.
            var owner = node.Parent!.Id;
            parts[place] = Declare([owner, node.Id, setting.Declared.Secret ? setting.Column : "PASS"], secret, node is User);
            if (setting.IsOption)
            {
                options.Add((setting, string.Join(';', parts)));
            }
            else
            {
                cells.Add(Written(setting.Column, string.Join(';', parts)));
            }
        }

        if (options.Count > 0)
        {
            cells.Add(Written(Node.OptionsColumn, OptionsText.With(written[Node.OptionsColumn], options)));
        }

        return cells;
    }

    /// <summary>The same for a row that is no node's, such as that of an external host.</summary>
    public List<Cell> Extract(StoredTable table, Cell[] keys, Row row)
    {
        const string column = SiteVariables.PasswordColumn;
        return (row.Written ?? row)[column] is { } password && IsPlain(password)
            ? [Written(column, Declare([table.Name, .. keys.Select(key => key.Text), column], password, isOptional: false))]
            : [];
    }

    private static Cell Written(string column, string text) => new(column, text) { Written = text };

    private bool IsPlain(string secret) => !string.IsNullOrWhiteSpace(secret) && !project.Variables.UsedIn(secret).Any();

    private string Declare(string[] words, string value, bool isOptional)
    {
        var letters = string.Join('_', words).Select(c => char.IsAsciiLetterOrDigit(c) ? char.ToUpperInvariant(c) : '_');
        var stem = string.Concat(letters).TrimStart("0123456789".ToCharArray());
        var name = stem;
        for (var number = 2; values.ContainsKey(name) || project.Declarations.ContainsKey(name); number++)
        {
            name = $"{stem}_{number}";
        }

        values[name] = value;
        Declarations.Add(new XElement("secret", new XAttribute("id", name), isOptional ? new XAttribute("default", "") : null));
        return $"${{{name}}}";
    }
}
