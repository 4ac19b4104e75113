namespace Ferrule.Kernel;

/// <summary>
/// A member of the station's tree. A node declares its settings with <see cref="SettingAttribute"/>, its children with
/// <c>AddBranch</c> and the rest of its page in <see cref="Describe"/>; storage, rights and audit follow.
/// Its id, parent and station are set after construction, so a constructor only declares.
/// </summary>
public abstract partial class Node
{
    private Branch[] branches = [];
    private NodeExtension[] extensions = [];
    private volatile bool isRemoved;

    /// <summary>The id, unique in the node's branch.</summary>
    public string Id { get; internal set; } = "";

    /// <summary>The station that the node belongs to.</summary>
    public Station Station { get; internal set; } = null!;

    /// <summary>The node above; null for the station.</summary>
    public Node? Parent => Branch?.Owner;

    /// <summary>The control path, such as <c>/sub_DAQ/mod_ModBus/cntr_plc</c>; empty for the station.</summary>
    public string Path => Branch is { } branch ? $"{branch.Owner.Path}/{branch.Prefix}{ControlPath.Escape(Id)}" : "";

    /// <summary>The name that people see.</summary>
    public virtual string Title => Id;

    /// <summary>Whether the node has left the tree.</summary>
    public bool IsRemoved
    {
        get => isRemoved;
        internal set => isRemoved = value;
    }

    /// <summary>Whether the node has changes that are not saved.</summary>
    public bool IsModified { get; internal set; }

    /// <summary>The groups of children. A path that names no group means the first.</summary>
    public IReadOnlyList<Branch> Branches => branches;

    /// <summary>The user group whose members may change the node.</summary>
    public virtual string Group => Parent?.Group ?? IRights.Root;

    internal Branch? Branch { get; set; }

    internal ChildKind? Kind { get; set; }

    /// <summary>A user who may change the node's settings and save it without being in its group.</summary>
    internal virtual string? Owner => null;

    /// <summary>Whether the station makes the node itself, so that it cannot be deleted.</summary>
    internal virtual bool IsBuiltIn => false;

    /// <summary>Who holds leases on the node. Guarded by <see cref="Leases"/>.</summary>
    internal List<string>? Holders { get; set; }

    internal ReadOnlySpan<NodeExtension> Extensions => extensions;

    internal ISharedState? SharedState { get; set; }

    internal IEnumerable<Node> Children => branches.Where(branch => !branch.IsVirtual).SelectMany(branch => branch.Nodes);

    /// <summary>False for a node that has left the tree, and for a draft or a twin.</summary>
    private bool IsInTree => Branch is null ? Station == this : Branch.FindNode(Id) == this;

    /// <summary>The child with this path segment, whose group prefix may be left out for the first group.</summary>
    public Node? FindChild(string segment)
    {
        foreach (var branch in branches)
        {
            if (segment.StartsWith(branch.Prefix, StringComparison.Ordinal)
                && branch.FindNode(segment.AsSpan(branch.Prefix.Length)) is { } child)
            {
                return child;
            }
        }

        return branches.Length == 0 ? null : branches[0].FindNode(segment);
    }

    /// <summary>Notes whether the node has changes to save. Changing a setting does so by itself.</summary>
    public void MarkModified(bool modified = true)
    {
        if (modified && IsInTree)
        {
            Station.Actions.NoteChange(this);
        }

        IsModified = modified;
    }

    /// <summary>Writes a message whose category is the node's path.</summary>
    public void Log(Severity severity, string text) => Station.Messages.Write($"{Path}/", severity, text);

    /// <inheritdoc/>
    public override string ToString() => Path;

    /// <summary>Adds what the page shows besides the declared settings and branches.</summary>
    protected internal virtual void Describe(Page page)
    {
    }

    /// <summary>Lists what is wrong with the node's configuration, without touching any device or file.</summary>
    protected internal virtual IEnumerable<string> Check() => [];

    /// <summary>
    /// What a standby needs besides the tags to go on where this station leaves off, such as a total, as named texts.
    /// It is called several times a second, beside the polls. The ports of a <see cref="Calculation"/> are shared by default.
    /// </summary>
    protected internal virtual IEnumerable<KeyValuePair<string, string>> ShareState() => SharedState?.Read() ?? [];

    /// <summary>On a standby, takes one of the texts that <see cref="ShareState"/> gave.</summary>
    protected internal virtual void TakeSharedState(string id, string text) => SharedState?.Write(id, text);

    /// <summary>Declares a group of children that users add and delete.</summary>
    /// <param name="prefix">What precedes a child's id in paths, such as <c>blk_</c>.</param>
    /// <param name="label">What one child is called.</param>
    /// <param name="create">Makes a child.</param>
    /// <param name="rows">Where the children are stored.</param>
    /// <param name="ownStorage">Whether each child chooses its storage, rather than sharing this node's.</param>
    protected Branch<T> AddBranch<T>(string prefix, string label, Func<T> create, Func<RowSource> rows, bool ownStorage = false)
        where T : Node
    {
        var branch = AddBranch(new Branch<T>(this, prefix, label) { HasOwnStorage = ownStorage });
        branch.Kinds.Add(new ChildKind("", label, create, rows));
        return branch;
    }

    /// <summary>Logs the stack of an exception that points to a fault in the program. Others are left to the caller.</summary>
    internal void LogIfUnexpected(Exception error)
    {
        if (!UnexpectedErrors.IsExpected(error))
        {
            Station.Messages.Unexpected.Report($"{Path}/", error);
        }
    }

    /// <summary>Logs that something failed, and the stack too if the exception is unexpected.</summary>
    internal void LogFailure(string what, Exception error)
    {
        Log(Severity.Error, $"{what}: {error.Message}");
        LogIfUnexpected(error);
    }

    internal T AddBranch<T>(T branch)
        where T : Branch
    {
        branches = [.. branches, branch];
        return branch;
    }

    /// <summary>Adds an extension. Call it before the node is loaded.</summary>
    internal T Extend<T>(T extension)
        where T : NodeExtension
    {
        extensions = [.. extensions, extension];
        return extension;
    }

    /// <summary>Whether this is a given node, or below it.</summary>
    internal bool IsWithin(Node top) => this == top || Parent?.IsWithin(top) == true;

    /// <summary>The node and all below it, parents first.</summary>
    internal IEnumerable<Node> Subtree()
    {
        var pending = new Stack<Node>([this]);
        while (pending.TryPop(out var node))
        {
            yield return node;
            if (node.branches.Length > 0)
            {
                foreach (var child in node.Children.Reverse())
                {
                    pending.Push(child);
                }
            }
        }
    }

    /// <summary>Lists what <c>check</c> points out, though the node can work with it.</summary>
    internal virtual IEnumerable<string> Warnings() => [];

    /// <summary>Called when a user has added the node.</summary>
    internal virtual void OnAdded()
    {
    }

    /// <summary>Called when the node has left the tree.</summary>
    internal virtual void OnRemoved()
    {
    }
}
