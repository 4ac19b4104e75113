using System.Text;

namespace Ferrule.Modules.JavaLikeCalc;

/// <summary>The methods of arrays.</summary>
internal static class ArrayMethods
{
    public static ScriptValue Call(ScriptArray array, string method, ScriptArguments arguments)
    {
        switch (method)
        {
            case "push" or "unshift":
                array.Replace(method == "push" ? int.MaxValue : 0, 0, arguments.From(0));
                return array.Count;
            case "pop" or "shift":
                var index = method == "pop" ? array.Count - 1 : 0;
                var element = array[index];
                array.Replace(index, 1);
                return element;
            case "concat" when arguments[0].Object is ScriptArray other:
                array.Replace(int.MaxValue, 0, other.Copy());
                return array;
            case "reverse" or "sort":
                var all = array.Copy();
                array.Replace(0, all.Length, [.. method == "sort" ? Sorted(all, arguments.Frame) : Enumerable.Reverse(all)]);
                return array;
            case "splice":
                var (start, count) = (arguments.Int32(0), arguments.Int32(1, int.MaxValue));
                var removed = new ScriptArray(array.Copy(start, count));
                array.Replace(start, count, arguments.From(2));
                return removed;
            case "slice" or "sum":
                var range = StringMethods.Range(array.Count, arguments);
                var part = array.Copy(range.Start, range.Count);
                return method == "sum" ? part.Sum(value => value.AsReal()) : new ScriptArray(part);
            case "join" or "toString" or "valueOf":
                return Join(array.Copy(), arguments.Bytes(0, ","), arguments.Frame);
            default:
                return array.Call(method, arguments);
        }
    }

    private static IEnumerable<ScriptValue> Sorted(ScriptValue[] elements, Frame frame)
    {
        string Key(ScriptValue element)
        {
            frame.Step();
            return element.AsBytes();
        }

        return elements.OrderBy(Key, StringComparer.Ordinal);
    }

    private static ScriptValue Join(ScriptValue[] elements, string separator, Frame frame)
    {
        var text = new StringBuilder();
        for (var index = 0; index < elements.Length; index++)
        {
            frame.Step();
            ByteText.CheckLength(text.Append(index > 0 ? separator : "").Append(elements[index].AsBytes()).Length);
        }

        return ScriptValue.FromBytes(text.ToString());
    }
}
