namespace Ferrule.Modules.Gate;

/// <summary>Brings a gate's parameters in line with what one of its stations has.</summary>
internal static class MirrorTree
{
    public static void Follow(GateController gate, FarStation station, List<FarParameter> found)
    {
        using var changing = gate.Station.LockChanges();
        var mirrors = new Dictionary<FarParameter, Mirror>(ReferenceEqualityComparer.Instance);
        foreach (var far in found.Where(each => each.Owner is null || mirrors.ContainsKey(each.Owner)))
        {
            var owner = far.Owner is null ? null : mirrors[far.Owner];
            var mirror = Place(gate, owner, far);
            mirror.Follow(far, station.Id);
            mirrors[far] = mirror;
        }

        if (gate.RemovesMissing && found.Count > 0)
        {
            Prune(gate.Parameters, station, [.. mirrors.Values]);
        }
    }

    /// <summary>
    /// The mirror of a parameter. Two controllers may have parameters of one id, and the later then gets a number.
    /// </summary>
    public static Mirror Place(GateController gate, Mirror? owner, FarParameter far)
    {
        var siblings = owner?.Parameters ?? gate.Parameters;
        var wanted = string.Concat(far.Id.Take(90).Select(c => char.IsLetterOrDigit(c) ? c : '_'));
        for (var number = 1; ; number++)
        {
            var id = number == 1 ? wanted : $"{wanted}_{number}";
            if (siblings.Find(id) is not Mirror existing)
            {
                var added = (Mirror)gate.AddParameter(id, "std", owner);
                added.SetSetting("EN", "1");
                added.Enable();
                return added;
            }

            if (existing.Mirrors(far))
            {
                return existing;
            }
        }
    }

    private static void Prune(Branch<Parameter> branch, FarStation station, HashSet<Mirror> present)
    {
        foreach (var mirror in branch.Cast<Mirror>())
        {
            if (!present.Contains(mirror) && mirror.IsAt(station) && mirror.Leave(station.Id))
            {
                branch.Delete(mirror.Id);
            }
            else
            {
                Prune(mirror.Parameters, station, present);
            }
        }
    }
}
