namespace Ferrule.Modules.ModBus;

/// <summary>A line of a register list, in its parts.</summary>
/// <param name="Register">The parts before the id: <c>R_f:100:rw</c>.</param>
/// <param name="Id">The tag's id.</param>
/// <param name="Name">The tag's name.</param>
internal sealed record RegisterLine(string Register, string Id, string Name)
{
    /// <summary>Null for a comment or an empty line.</summary>
    public static RegisterLine? Parse(string line)
    {
        if (line.Trim() is "" or ['#', ..])
        {
            return null;
        }

        string[] parts = [.. line.Split(':', 5, StringSplitOptions.TrimEntries), "", "", "", ""];
        var id = parts[3].Length > 0 ? parts[3] : parts[1];

        // A dot in an id would be taken for a step in the tag's address.
        return new RegisterLine(string.Join(':', parts[..3]), id.Replace('.', '_'), parts[4]);
    }

    public Point ToPoint()
    {
        var parts = Register.Split(':');
        return Point.Parse(parts[0], parts[1], parts[2]);
    }

    public override string ToString() => $"{Register}:{Id}:{Name}";
}
