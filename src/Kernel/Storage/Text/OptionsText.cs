using System.Text;

namespace Ferrule.Kernel;

/// <summary>Changes the XML in a row's column of options, and leaves the rest of it as it is written.</summary>
internal static class OptionsText
{
    public static string With(string? written, IEnumerable<(Setting Setting, string Text)> options)
    {
        var text = string.IsNullOrWhiteSpace(written) ? "<prms/>" : written;
        var root = MarkupReader.Read(text);
        var editor = new MarkupEditor(text, root, Encoding.UTF8);
        foreach (var (setting, value) in options)
        {
            if (setting.Declared.Place == SettingPlace.Option)
            {
                // Options are read by a parser that turns a bare line break in an attribute into a space.
                editor.SetAttribute(root, setting.Column, value, onOneLine: true);
            }
            else if (root.Child(setting.Column) is { } element)
            {
                editor.SetText(element, value);
            }
            else
            {
                editor.Insert(root, root.Children is [.., var last] ? last : null, new XElement(setting.Column, value));
            }
        }

        return editor.ToText();
    }
}
