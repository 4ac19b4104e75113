namespace Ferrule.Kernel;

/// <summary>The project's renames, which lead from a tag's address to the key of its history.</summary>
internal sealed class TagRenames : NodeExtension
{
    private readonly ArchiveSubsystem archives;
    private readonly Lock gate = new();
    private TagRename[]? newestFirst;

    public TagRenames(ArchiveSubsystem archives)
    {
        this.archives = archives;

        // They are read before the archives, and enabled after those have taken their new sources.
        All = archives.AddBranch(
            new Branch<TagRename>(archives, "ren_", "Rename") { HasOwnStorage = true, Stage = StartStage.Controllers });
        All.Kinds.Add(new ChildKind("", "Rename", () => new TagRename(this), () => TagRename.Rows));
    }

    public Branch<TagRename> All { get; }

    /// <summary>
    /// The address that a tag had first; empty for no tag. If an earlier tag has taken the history of that address away, the
    /// number of its rename follows.
    /// </summary>
    public string KeyOf(string address)
    {
        if (address.Length == 0)
        {
            return "";
        }

        // Such a source is a mistake, and must not pass for an archive's id.
        if (!address.Contains('.'))
        {
            return $".{Escape(address)}";
        }

        foreach (var rename in InForce())
        {
            if (TagRename.IsAtOrBelow(address, rename.New))
            {
                address = rename.Old + address[rename.New.Length..];
            }
            else if (TagRename.IsAtOrBelow(address, rename.Old) && rename.Old.Contains('.'))
            {
                return $"{Escape(address)}@{rename.Id}";
            }
        }

        return Escape(address);
    }

    public void Invalidate()
    {
        lock (gate)
        {
            newestFirst = null;
        }
    }

    /// <summary>Restarts the archives whose keys have changed.</summary>
    public void Apply()
    {
        Invalidate();
        var changed = archives.Values.Where(each => each.IsEnabled && each.RunningKey != KeyOf(each.TagAddress)).ToList();
        changed.ForEach(archive => archive.Disable());
        changed.ForEach(archive => archive.TryEnable());
    }

    public override void Describe(Page page)
    {
        page.Area("/renames", "Renames");
        page.Add(new CommandField("/renames/move", "Move the history", Move)
        {
            Help = "After a controller, a parameter or a tag has got another address, this takes its archives and history there.",
            Arguments = [Field.Of("old", "Old address", () => ""), Field.Of("new", "New address", () => "")],
        });
        page.Add(new BranchList("/renames/list", All));
    }

    /// <summary>Other series are named by adding these signs to a key.</summary>
    private static string Escape(string address) => address.AsSpan().ContainsAny("%#@~")
        ? address.Replace("%", "%25").Replace("#", "%23").Replace("@", "%40").Replace("~", "%7E")
        : address;

    private TagRename[] InForce()
    {
        lock (gate)
        {
            return newestFirst ??= [.. All.Where(each => each.IsInForce).OrderByDescending(each => each.Number)];
        }
    }

    private void Move(Request request)
    {
        var old = AcquisitionSubsystem.Normalise(request.Argument("old")).ToString();
        var renamed = AcquisitionSubsystem.Normalise(request.Argument("new")).ToString();
        request.AuditDetail = FieldText.Shorten($"{old} to {renamed}");
        new HistoryMove(archives, old, renamed).Run();
    }
}
