using System.Collections;

namespace Ferrule.Kernel;

/// <summary>A kind of child: how it is made and where its row is.</summary>
internal sealed record ChildKind(string Id, string Label, Func<Node> Create, Func<RowSource> Rows);

/// <summary>The order in which parts of the tree start; they stop in reverse.</summary>
internal enum StartStage
{
    Stopped,
    Services,
    Controllers,
    Listeners,
}

/// <summary>A group of children of one node.</summary>
public abstract class Branch
{
    internal const int MaxIdLength = 100;
    private const int MaxDepth = 20;

    private readonly Dictionary<string, Node> byId = [];
    private Node[]? snapshot = [];

    private protected Branch(Node owner, string prefix, string label)
    {
        Owner = owner;
        Prefix = prefix;
        Label = label;
    }

    /// <summary>What precedes a child's id in paths.</summary>
    public string Prefix { get; }

    /// <summary>What one child is called.</summary>
    public string Label { get; }

    /// <summary>The children at this moment, in the order of their ids.</summary>
    public virtual IReadOnlyList<Node> Nodes
    {
        get
        {
            lock (byId)
            {
                return snapshot ??= KeepsOrder ? [.. byId.Values] : [.. byId.Values.OrderBy(n => n.Id, StringComparer.Ordinal)];
            }
        }
    }

    internal Node Owner { get; }

    /// <summary>Empty when users cannot add children.</summary>
    internal List<ChildKind> Kinds { get; set; } = [];

    /// <summary>Picks the kind of a new child when there are several.</summary>
    internal Func<ChildKind>? DefaultKind { get; set; }

    internal bool HasOwnStorage { get; init; }

    internal bool KeepsOrder { get; init; }

    /// <summary>Whether children have a name only, which lists give as text and without an id.</summary>
    internal bool IsNamedById { get; init; }

    internal StartStage Stage { get; set; } = StartStage.Services;

    /// <summary>Whether children are made on request and have no life of their own.</summary>
    internal virtual bool IsVirtual => false;

    /// <summary>Takes a child out of the tree and deletes what is stored of it. Fails if it stays leased.</summary>
    public void Delete(string id)
    {
        using var changing = Owner.Station.LockChanges();
        var child = FindNode(id) ?? throw new FerruleException($"There is no {Label.ToLowerInvariant()} '{id}'.");
        if (child.IsBuiltIn || child.Kind is null)
        {
            throw new FerruleException($"'{id}' is built in and cannot be deleted.");
        }

        child.DeleteNow();
    }

    internal virtual Node? FindNode(ReadOnlySpan<char> id)
    {
        lock (byId)
        {
            return byId.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(id, out var node) ? node : null;
        }
    }

    /// <summary>Adds a child as a user does: the id is made fit, and the child is unsaved.</summary>
    internal Node AddNew(string wantedId, ChildKind? kind = null)
    {
        using var changing = Owner.Station.LockChanges();
        var id = MakeId(wantedId);

        // Tables are named after ids, and neither SQLite nor the configuration file tells their case apart.
        var twin = FindNode(id) ?? (byId.Count < 1000 ? Nodes.FirstOrDefault(n => SameId(n.Id, id)) : null);
        if (twin is not null)
        {
            throw new FerruleException($"{Label} '{twin.Id}' already exists.");
        }

        if (Kinds.Count == 0 || Owner.Path.Count(c => c == '/') >= MaxDepth)
        {
            throw new FerruleException($"No {Label.ToLowerInvariant()} can be added here.");
        }

        var child = Make(id, kind ?? DefaultKind?.Invoke() ?? Kinds[0]);
        Owner.Station.ForgetState([child]);
        Insert(child);
        child.MarkNew();
        child.OnAdded();
        return child;
    }

    internal Node Make(string id, ChildKind kind)
    {
        var child = Adopt(kind.Create(), id);
        child.Kind = kind;
        return child;
    }

    /// <summary>Gives a node its place, without yet listing it.</summary>
    internal T Adopt<T>(T child, string id)
        where T : Node
    {
        child.Id = id;
        child.Branch = this;
        child.Station = Owner.Station;
        return child;
    }

    internal void Insert(Node child)
    {
        lock (byId)
        {
            byId.Add(child.Id, child);
            snapshot = null;
        }
    }

    /// <summary>Stops a child and takes it out of the tree. If <paramref name="beforeStopping"/> fails, it runs on.</summary>
    internal void Detach(Node child, Action? beforeStopping = null)
    {
        var subtree = child.Subtree().ToList();
        Owner.Station.Leases.Retire(subtree);
        try
        {
            beforeStopping?.Invoke();
        }
        catch
        {
            subtree.ForEach(node => node.IsRemoved = false);
            throw;
        }

        ActiveNode.DisableTree(child);
        lock (byId)
        {
            byId.Remove(child.Id);
            snapshot = null;
        }

        // A module that is unloaded finds its state again.
        if (child.Kind is not null)
        {
            Owner.Station.ForgetState(subtree);
        }

        subtree.ForEach(node => node.OnRemoved());
    }

    private static bool SameId(string first, string second) => first.Equals(second, StringComparison.OrdinalIgnoreCase);

    private string MakeId(string wanted)
    {
        var id = string.Concat(
            wanted.Trim().Select(c => char.IsLetterOrDigit(c) || (IsNamedById && "-.@".Contains(c)) ? c : '_'));
        return id.Length is > 0 and <= MaxIdLength ? id : throw new FerruleException($"An id has 1 to {MaxIdLength} characters.");
    }
}

/// <summary>A group of children of one type. Enumerating it goes over a snapshot.</summary>
public sealed class Branch<T> : Branch, IEnumerable<T>
    where T : Node
{
    internal Branch(Node owner, string prefix, string label)
        : base(owner, prefix, label)
    {
    }

    /// <summary>The child with this id, if there is one.</summary>
    public T? Find(ReadOnlySpan<char> id) => (T?)FindNode(id);

    /// <summary>Adds an unsaved child. Characters that are unfit for an id become underscores.</summary>
    public T Add(string id) => (T)AddNew(id);

    /// <inheritdoc/>
    public IEnumerator<T> GetEnumerator() => Nodes.Cast<T>().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
