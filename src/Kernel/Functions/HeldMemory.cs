using System.Collections;
using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text;

namespace Ferrule.Kernel;

/// <summary>
/// Measures what a frame keeps alive by following its fields, which works for any language. It stops at whatever belongs to the
/// station, and at the compiled procedure.
/// </summary>
internal sealed class HeldMemory
{
    private const int HeaderBytes = 16;

    /// <summary>What it takes to remember an object as seen. It is counted too, or measuring could break the limit.</summary>
    private const int SeenBytes = 24;

    private const BindingFlags OwnFields =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<Type, Layout?> Layouts = [];
    private static readonly MethodInfo AddMethod = typeof(HeldMemory).GetMethod(nameof(Add), OwnFields)!;
    private static readonly MethodInfo VisitItemsMethod = typeof(HeldMemory).GetMethod(nameof(VisitItems), OwnFields)!;

    private readonly HashSet<object> seen = new(ReferenceEqualityComparer.Instance);
    private readonly Stack<object> unvisited = [];
    private readonly long limit;
    private long bytes;

    private HeldMemory(long limit) => this.limit = limit;

    /// <summary>About how many bytes a frame holds. Counting ends once it is past the limit.</summary>
    public static long Measure(Frame frame, long limit)
    {
        var memory = new HeldMemory(limit);
        memory.Add(frame);
        while (memory.bytes <= limit && memory.unvisited.TryPop(out var next))
        {
            Layouts[next.GetType()]!.Visit!(memory, next);
        }

        return memory.bytes;
    }

    private static bool IsHeld(Type type)
    {
        if (type.IsArray)
        {
            return type.IsSZArray;
        }

        if (type.IsAssignableTo(typeof(Node)) || type.IsAssignableTo(typeof(Procedure)))
        {
            return false;
        }

        if (type.Assembly == typeof(Frame).Assembly)
        {
            return type.IsAssignableTo(typeof(Frame)) || type.IsAssignableTo(typeof(ScriptObject)) || type == typeof(GrowingText);
        }

        // Of the framework, only what holds data: a socket, a timer or a task leads to everything else.
        var space = type.Namespace ?? "";
        if (space.Split('.')[0] is "System" or "Microsoft")
        {
            return space.StartsWith("System.Collections", StringComparison.Ordinal) || type.IsValueType || IsWeakTable(type)
                || type.IsAssignableTo(typeof(Delegate)) || type.IsAssignableTo(typeof(MemoryStream))
                || type == typeof(string) || type == typeof(StringBuilder);
        }

        return true;
    }

    private static bool IsWeakTable(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ConditionalWeakTable<,>);

    private static Layout? LayOut(Type type)
    {
        if (!IsHeld(type))
        {
            return null;
        }

        if (type == typeof(string))
        {
            return new Layout(HeaderBytes, sizeof(char), null);
        }

        if (IsWeakTable(type))
        {
            return new Layout(HeaderBytes, 0, (memory, table) => memory.VisitEntries((IEnumerable)table));
        }

        if (type.GetElementType() is { } element)
        {
            return new Layout(HeaderBytes, SizeOf(element), CompileItemVisit(element));
        }

        var size = HeaderBytes + FieldsOf(type).Sum(field => SizeOf(field.FieldType));
        return new Layout(size, 0, CompileFieldVisit(type));
    }

    private static int SizeOf(Type type) => type.IsValueType ? RuntimeHelpers.SizeOf(type.TypeHandle) : IntPtr.Size;

    private static IEnumerable<FieldInfo> FieldsOf(Type? type) =>
        type is null ? [] : type.GetFields(OwnFields).Concat(FieldsOf(type.BaseType));

    // Compiled, since reflection would box every value of a large array.
    private static Action<HeldMemory, object>? CompileFieldVisit(Type type)
    {
        var memory = Expression.Parameter(typeof(HeldMemory));
        var owner = Expression.Parameter(typeof(object));
        var calls = FieldsOf(type).SelectMany(field => AddEach(memory, FieldOf(Expression.Convert(owner, type), field))).ToList();
        return calls.Count == 0
            ? null
            : Expression.Lambda<Action<HeldMemory, object>>(Expression.Block(calls), memory, owner).Compile();
    }

    private static Action<HeldMemory, object>? CompileItemVisit(Type element)
    {
        if (element.IsPointer || element.IsFunctionPointer)
        {
            return null;
        }

        var memory = Expression.Parameter(typeof(HeldMemory));
        var item = Expression.Parameter(element);
        var calls = AddEach(memory, item).ToList();
        if (calls.Count == 0)
        {
            return null;
        }

        var actionType = Expression.GetActionType(typeof(HeldMemory), element);
        var visitItem = Expression.Lambda(actionType, Expression.Block(calls), memory, item);
        var array = Expression.Parameter(typeof(object));
        var visit = Expression.Call(
            memory, VisitItemsMethod.MakeGenericMethod(element), Expression.Convert(array, element.MakeArrayType()),
            Expression.Constant(visitItem.Compile()));
        return Expression.Lambda<Action<HeldMemory, object>>(visit, memory, array).Compile();
    }

    private static Expression FieldOf(Expression owner, FieldInfo field) =>
        field.FieldType.IsPointer || field.FieldType.IsFunctionPointer ? Expression.Constant(0) : Expression.Field(owner, field);

    /// <summary>A call of <see cref="Add"/> for a reference, or for each reference within a structure.</summary>
    private static IEnumerable<Expression> AddEach(Expression memory, Expression value)
    {
        if (!value.Type.IsValueType)
        {
            return [Expression.Call(memory, AddMethod, value)];
        }

        return value.Type.IsPrimitive ? [] : FieldsOf(value.Type).SelectMany(field => AddEach(memory, FieldOf(value, field)));
    }

    private void Add(object? target)
    {
        if (target is null || bytes > limit || Layouts.GetOrAdd(target.GetType(), LayOut) is not { } layout || !seen.Add(target))
        {
            return;
        }

        long length = target switch
        {
            string text => text.Length,
            Array array => array.Length,
            _ => 0,
        };
        bytes += SeenBytes + layout.Bytes + (length * layout.BytesPerItem);
        if (layout.Visit is not null)
        {
            unvisited.Push(target);
        }
    }

    private void VisitItems<T>(T[] items, Action<HeldMemory, T> visit)
    {
        foreach (var item in items)
        {
            visit(this, item);
        }
    }

    /// <summary>A weak table holds its values through handles, which no field shows.</summary>
    private void VisitEntries(IEnumerable table)
    {
        foreach (var entry in table)
        {
            Add(entry);
        }
    }

    private sealed record Layout(int Bytes, int BytesPerItem, Action<HeldMemory, object>? Visit);
}
