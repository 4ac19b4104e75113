using System.Collections.Concurrent;
using System.Reflection;

namespace Ferrule.Kernel;

/// <summary>One declared setting, read and written as text.</summary>
internal sealed class Setting
{
    private static readonly ConcurrentDictionary<Type, Setting[]> ByType = [];

    private readonly Type type;
    private readonly Func<object, object?> get;
    private readonly Action<object, object> set;

    public Setting(SettingAttribute declared, Type type, Func<object, object?> get, Action<object, object> set)
    {
        Declared = declared;
        Type = FieldText.TypeOf(type);
        Choices = declared.Choices is { } listed ? Choice.Parse(listed) : FieldText.ChoicesOf(type);
        this.type = type;
        this.get = get;
        this.set = set;
    }

    public SettingAttribute Declared { get; }

    public string Column => Declared.Column;

    public FieldType Type { get; }

    public Choice[]? Choices { get; }

    public bool IsOption => Declared.Place is SettingPlace.Option or SettingPlace.OptionElement;

    public DataType StoredType => Type switch
    {
        FieldType.Text => DataType.String,
        FieldType.Real => DataType.Real,
        _ => DataType.Integer,
    };

    /// <summary>What declares the setting, if the node itself does not.</summary>
    private object? Extension { get; init; }

    public static Setting[] Of(Type nodeType) => ByType.GetOrAdd(nodeType, type => Discover(type, null));

    public static Setting[] OfExtension(object extension) => Discover(extension.GetType(), extension);

    public string Read(object node) => FieldText.Format(get(node));

    /// <summary>Checks and assigns a value. Returns a remark if a number had to be brought into range.</summary>
    public string? Write(object node, string text)
    {
        var value = FieldText.Parse(text, type, Declared.Min, Declared.Max, out var remark);
        if (Choices is not null)
        {
            value = Choose(value);
        }

        set(node, value);
        return remark;
    }

    public IEnumerable<Choice> Suggest(object node)
    {
        var holder = Extension ?? node;
        var method = Members(holder.GetType(), (each, flags) => each.GetMethods(flags)).Last(m => m.Name == Declared.Suggestions);
        return (IEnumerable<Choice>)method.Invoke(holder, BindingFlags.DoNotWrapExceptions, null, null, null)!;
    }

    /// <summary>The members of a type and of its bases, private ones included, the base's first.</summary>
    public static IEnumerable<T> Members<T>(Type? type, Func<Type, BindingFlags, T[]> list)
    {
        const BindingFlags own = BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic
            | BindingFlags.DeclaredOnly;
        return type is null || type == typeof(object) ? [] : Members(type.BaseType, list).Concat(list(type, own));
    }

    private object Choose(object value)
    {
        var text = FieldText.Format(value).Trim();
        foreach (var choice in Choices!)
        {
            if (choice.Id.Equals(text, StringComparison.OrdinalIgnoreCase))
            {
                return value is string ? choice.Id : value;
            }
        }

        throw new FerruleException($"'{text}' is not one of {string.Join(", ", Choices.Select(choice => choice.Id))}.");
    }

    private static Setting[] Discover(Type holderType, object? extension)
    {
        object Holder(object node) => extension ?? node;

        // Keyed by property, so that an override can declare the setting anew.
        var found = new OrderedDictionary<string, Setting>();
        foreach (var property in Members(holderType, (each, flags) => each.GetProperties(flags)))
        {
            if (property.GetCustomAttribute<SettingAttribute>(inherit: false) is { } declared)
            {
                found[property.Name] = new Setting(
                    declared,
                    property.PropertyType,
                    node => property.GetValue(Holder(node), BindingFlags.DoNotWrapExceptions, null, null, null),
                    (node, value) => property.SetValue(Holder(node), value, BindingFlags.DoNotWrapExceptions, null, null, null))
                {
                    Extension = extension,
                };
            }
        }

        return [.. found.Values];
    }
}
