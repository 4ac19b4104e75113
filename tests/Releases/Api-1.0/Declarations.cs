// Part of module API 1.0, exactly as released. Never change a declaration here to make a test pass.
namespace Ferrule.Kernel;

public enum DataType : byte
{
    Real = 4,
}

public enum Quality : ushort
{
    Good = 192,
}

public readonly struct Value
{
    public static implicit operator Value(double value) => default;

    public double AsReal() => default;
}

public readonly struct Sample
{
    public Value Value => default;
}

public readonly record struct Tick(long Time, double Elapsed, CancellationToken Cancellation);

public readonly ref struct Batch
{
    public void Set(Tag tag, Value value, Quality quality = Quality.Good) => throw null!;

    public void Dispose() => throw null!;
}

public sealed class Tag;

public class FerruleException(string message, Exception? cause = null) : Exception(message, cause);

[AttributeUsage(AttributeTargets.Property)]
public sealed class SettingAttribute : Attribute
{
    public SettingAttribute(string column, string label) => throw null!;

    public double Min { get; init; }
}

public abstract class FerruleModuleAttribute : Attribute;

[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
public sealed class FerruleModuleAttribute<T> : FerruleModuleAttribute
    where T : Module, new();

public abstract class Node;

public abstract class ActiveNode : Node
{
    protected virtual void OnEnable() => throw null!;
}

public abstract class NamedNode : ActiveNode;

public abstract class Module : ActiveNode;

public abstract class Driver : Module
{
    protected Driver(string id, string title) => throw null!;

    protected abstract Controller CreateController();
}

public abstract class Controller : NamedNode
{
    public IReadOnlyList<Parameter> EnabledParameters => throw null!;

    public Batch Publish(long? time = null) => throw null!;

    protected abstract ValueTask PollAsync(Tick tick);

    protected void AddParameterType<T>(string id, string label, string tablePrefix, string tableColumn = "PRM_BD")
        where T : Parameter, new() => throw null!;
}

public abstract class Parameter : NamedNode
{
    protected Tag AddTag(string id, string name, DataType type, bool writable = false) => throw null!;

    protected virtual ValueTask WriteAsync(Tag tag, Sample sample, CancellationToken cancellation) => throw null!;
}

public abstract class ProtocolModule : Module
{
    protected ProtocolModule(string id, string title) => throw null!;

    public virtual Task ServeAsync(Connection connection, string option) => throw null!;
}

public class Connection
{
    public ReadOnlySpan<byte> Received => throw null!;

    public ValueTask<bool> ReceiveAsync(TimeSpan timeout, CancellationToken cancellation = default) => throw null!;

    public ValueTask SendAsync(ReadOnlyMemory<byte> data, CancellationToken cancellation = default) => throw null!;
}
