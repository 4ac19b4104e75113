namespace Ferrule.Kernel;

/// <summary>
/// A node that can be enabled and disabled. Both happen under the station's change lock, on a thread that may block.
/// Enabling a node enables its children that ask for it, and disabling it disables them first.
/// </summary>
public abstract class ActiveNode : Node
{
    private volatile bool isEnabled;

    /// <summary>Whether the node is enabled.</summary>
    public bool IsEnabled
    {
        get => isEnabled;
        private protected set => isEnabled = value;
    }

    /// <summary>Why the node could not be enabled the last time, if it could not.</summary>
    public string? Fault { get; private set; }

    /// <summary>The node's state in a line, for people.</summary>
    public virtual string Status => Fault ?? (IsEnabled ? "Running." : "Stopped.");

    /// <summary>Whether the node is enabled together with its parent.</summary>
    protected internal virtual bool EnablesAtStart => true;

    /// <summary>The id of the switch in <see cref="Node.StateArea"/>; null if users cannot switch the node.</summary>
    protected virtual string? SwitchId => "st";

    /// <summary>Whether a failed start is tried again, as its cause may pass.</summary>
    internal virtual bool RetriesStart => false;

    /// <summary>Enables the node and then its children. A child's failure is that child's <see cref="Fault"/>.</summary>
    public void Enable()
    {
        using var changing = Station.LockChanges();
        if (!IsEnabled)
        {
            EnableAlone();
            EnableChildren(this);
        }
    }

    /// <summary>Disables the node's children and then the node.</summary>
    public void Disable()
    {
        using var changing = Station.LockChanges();
        Station.Retries.Remove(this);
        OnDisabling();
        foreach (var child in Children.Reverse())
        {
            DisableTree(child);
        }

        if (IsEnabled)
        {
            IsEnabled = false;
            Contain(OnDisable, "Did not stop cleanly");
            OnDisabled();
        }
    }

    /// <summary>
    /// Acquires what the node needs. If this throws, the node stays disabled and <see cref="OnDisable"/> is not called.
    /// </summary>
    protected virtual void OnEnable()
    {
    }

    /// <summary>Releases all that <see cref="OnEnable"/> acquired.</summary>
    protected virtual void OnDisable()
    {
    }

    /// <summary>
    /// Changes something that the node reads when it is enabled, restarting it if it is running. If it cannot run with the
    /// change, <paramref name="undo"/> is called, it runs on as it was, and the error is thrown.
    /// </summary>
    protected void Restart(Action change, Action? undo = null)
    {
        using var changing = Station.LockChanges();
        Reconfigure(change, undo);
    }

    /// <inheritdoc/>
    protected internal override void Describe(Page page)
    {
        if (SwitchId is not null)
        {
            page.Add(Field.Of($"{StateArea}/status", "Status", () => Status));
            page.Add(Field.Of($"{StateArea}/{SwitchId}", "Enabled", () => IsEnabled, Switch));
        }
    }

    internal static void EnableTree(Node node)
    {
        if (node is not ActiveNode active)
        {
            EnableChildren(node);
        }
        else if (active.EnablesAtStart)
        {
            active.TryEnable();
        }
    }

    internal static void DisableTree(Node node)
    {
        if (node is ActiveNode active)
        {
            active.Disable();
            return;
        }

        foreach (var child in node.Children.Reverse())
        {
            DisableTree(child);
        }
    }

    /// <summary>Enables the node; a failure is reported instead of thrown.</summary>
    internal void TryEnable() => TryEnable(() =>
    {
        Enable();
        OnEnabledByStation();
    });

    internal override void Reconfigure(Action change, Action? undo)
    {
        if (!IsEnabled || SwitchId is null)
        {
            change();
            return;
        }

        var below = Subtree().Skip(1).OfType<ActiveNode>().Where(node => node.IsEnabled).ToList();
        var resume = PrepareToResume();
        Disable();
        try
        {
            change();
            Resume();
        }
        catch when (undo is not null)
        {
            Disable();
            undo();
            TryEnable(Resume);
            throw;
        }

        void Resume()
        {
            EnableAlone();
            below.ForEach(node => node.TryEnable(node.EnableAlone));
            resume?.Invoke();
        }
    }

    /// <summary>Runs a module's code whose failure must not stop the caller.</summary>
    internal void Contain(Action action, string what)
    {
        try
        {
            action();
        }
        catch (Exception error)
        {
            LogFailure(what, error);
            Station.NoteLoss();
        }
    }

    /// <summary>Returns what brings back any further state after a restart.</summary>
    private protected virtual Action? PrepareToResume() => null;

    // The kernel's own steps around a module's OnEnable and OnDisable, which therefore need no base call.
    private protected virtual void OnEnabled()
    {
    }

    private protected virtual void OnEnabledByStation()
    {
    }

    private protected virtual void OnDisabling()
    {
    }

    private protected virtual void OnDisabled()
    {
    }

    private protected virtual void OnEnabling()
    {
    }

    private protected virtual void OnFailed()
    {
    }

    private static void EnableChildren(Node node)
    {
        foreach (var branch in node.Branches)
        {
            if (!branch.IsVirtual && branch.Stage <= node.Station.Stage)
            {
                foreach (var child in branch.Nodes)
                {
                    EnableTree(child);
                }
            }
        }
    }

    private void Switch(bool on)
    {
        if (on)
        {
            Enable();
        }
        else
        {
            Disable();
        }
    }

    private void TryEnable(Action enable)
    {
        var known = Fault;
        try
        {
            enable();
        }
        catch (Exception error)
        {
            if (error.Message != known)
            {
                Log(Severity.Error, $"Cannot start: {error.Message}");
            }

            LogIfUnexpected(error);
            if (RetriesStart)
            {
                Station.Retries.Add(this);
            }
        }
    }

    private void EnableAlone()
    {
        if (IsEnabled)
        {
            return;
        }

        try
        {
            if (BadSetting is { } refused)
            {
                throw new FerruleException(refused);
            }

            OnEnabling();
            OnEnable();
        }
        catch (Exception error)
        {
            Fault = error.Message;
            LogIfUnexpected(error);
            OnFailed();
            throw;
        }

        Fault = null;
        IsEnabled = true;
        Station.Retries.Remove(this);
        try
        {
            OnEnabled();
        }
        catch (Exception error)
        {
            Disable();
            Fault = error.Message;
            LogIfUnexpected(error);
            OnFailed();
            throw;
        }
    }
}
