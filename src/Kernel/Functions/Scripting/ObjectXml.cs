using System.Text;

namespace Ferrule.Kernel;

/// <summary>The XML in which objects of procedures travel and are stored, as OpenSCADA spells it.</summary>
internal static class ObjectXml
{
    private const string XmlPrefix = "XMLNodeObj:";

    public static string Write(ScriptObject value)
    {
        var output = new StringBuilder();
        Write(output, value, null, 0);
        return output.ToString();
    }

    /// <summary>The object that the XML describes; an empty one if it describes none.</summary>
    public static ScriptObject Read(string bytes)
    {
        try
        {
            return (bytes.Contains('<') ? Read(XmlText.Parse(bytes, XmlText.KeepSpaces)).Object : null) ?? new ScriptObject();
        }
        catch (FerruleException error) when (error is not ProcedureAbortedException)
        {
            return new ScriptObject();
        }
    }

    private static void Write(StringBuilder output, ScriptValue value, string? name, int depth)
    {
        XmlText.CheckSize(output, depth);
        if (value.Object is INodeObject node)
        {
            var key = name is null ? "" : $" p='{XmlText.Escape(name)}'";
            output.Append(
                CultureInfo.InvariantCulture, $"<TCntrNodeObj{key} path=\"{XmlText.Escape(ByteText.Encode(node.Path))}\"/>");
            return;
        }

        var tag = value.Kind switch
        {
            ScriptKind.Boolean => "bool",
            ScriptKind.String => "str",
            ScriptKind.Integer => "int",
            ScriptKind.Real or ScriptKind.Null => "real",
            _ when value.IsNoValue => "TEValObj",
            _ => value.Object is ScriptXml xml ? XmlPrefix + xml.Name : value.Object is ScriptArray ? "TArrayObj" : "TVarObj",
        };
        output.Append('<').Append(tag);
        if (name is not null)
        {
            output.Append(" p='").Append(XmlText.Escape(name)).Append('\'');
        }

        switch (value.Object)
        {
            case null:
                output.Append('>').Append(XmlText.Escape(value.AsBytes()));
                break;
            case ScriptXml xml:
                XmlText.WriteAttributes(output, xml);
                output.Append('>').Append(XmlText.Escape(xml.Text)).Append('\n');
                Array.ForEach(xml.Children, child => Write(output, child, null, depth + 1));
                break;
            case var owner:
                output.Append(">\n");
                Array.ForEach((owner as ScriptArray)?.Copy() ?? [], element => Write(output, element, null, depth + 1));
                foreach (var key in owner.Keys)
                {
                    Write(output, owner[key], key, depth + 1);
                }

                break;
        }

        output.Append("</").Append(tag).Append(">\n");
    }

    private static ScriptValue Read(ScriptXml element)
    {
        var text = ScriptValue.FromBytes(element.Text);
        switch (element.Name)
        {
            case "str":
                return text;
            case "int":
                return text.AsInteger();
            case "real":
                return text.AsReal();
            case "bool":
                return text.ConvertTo(DataType.Boolean);
            case "TEValObj":
                return ScriptObject.NoValue;
            case "TVarObj" or "TArrayObj":
                var result = element.Name == "TVarObj" ? new ScriptObject() : new ScriptArray();
                foreach (var child in element.Children)
                {
                    if (child["p"] is { Kind: ScriptKind.String } key)
                    {
                        child.Remove("p");
                        result[key.AsBytes()] = Read(child);
                    }
                    else
                    {
                        (result as ScriptArray)?.Add(Read(child));
                    }
                }

                return result;
            case var name when name.StartsWith(XmlPrefix, StringComparison.Ordinal):
                element.Name = name[XmlPrefix.Length..];
                element.Text = element.Text.TrimEnd('\n');
                Array.ForEach(element.Children, child => Read(child));
                return element;
            default:
                return default;
        }
    }
}
