namespace Ferrule.Kernel;

// The kernel's own nodes that work on all tags. They start before the controllers and stop after them.
public sealed partial class AcquisitionSubsystem
{
    private Branch<ActiveNode>? parts;

    internal T AddPart<T>(string id, T part)
        where T : ActiveNode
    {
        parts ??= AddBranch(new Branch<ActiveNode>(this, "svc_", "Service") { KeepsOrder = true });
        parts.Insert(parts.Adopt(part, id));
        return part;
    }
}
