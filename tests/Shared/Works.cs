using static Ferrule.Tests.Project;

namespace Ferrule.Tests;

/// <summary>
/// A project with the areas <c>Works/North</c> and <c>Works/South</c>, and a user for each role in the north, named after it.
/// Everything of the south has "south" in its names, so that any trace of it in a reply is found by that word.
/// </summary>
internal static class Works
{
    public const string Password = "Test-user-1";
    public const string North = "Simulator.shared.north.value";
    public const string South = "Simulator.shared.south.value";
    public const string FarSouth = "Simulator.southplc.pump.value";

    public static readonly string[] Roles = ["view", "acknowledge", "operate", "supervise"];

    /// <summary>Each tag has the range 0 to 100 and an alarm above 90, while its device takes up to 1000.</summary>
    public static string Config(bool confines) => Users(confines) + Signals() + Archives();

    private static string Users(bool confines) => Node(
        "Security",
        Setting("OutsideGrants", confines ? "none" : "view"),
        Table("Security_user",
            [.. Roles.Append("stranger").Append("southerner").Select(name => new { NAME = name, PASS = Password })]),
        Table(
            "Security_grp",
            [
                .. Roles.Select(role => new { NAME = $"north_{role}", USERS = $"{role};" }),
                new { NAME = "south_crew", USERS = "southerner;" },
                new { NAME = "guests", USERS = "stranger;" },
            ]),
        Table(
            "Security_grant",
            [
                .. Roles.Select(role => new { GRP = $"north_{role}", AREA = "Works/North", ROLE = role }),
                new { GRP = "south_crew", AREA = "Works/South", ROLE = "supervise" },
            ]));

    private static string Signals()
    {
        object Signal(string id) => new { SHIFR = id, EN = 1, SHAPE = 4, LOW = 0, HIGH = 1000 };
        object Entry(string tag, string alias, string groups) =>
            new { ID = tag, ALIASES = alias, GROUPS = groups, MINIMUM = 0, MAXIMUM = 100, LIMITS = "High=90" };

        return Node(
            "DAQ/Simulator",
            Table("DAQ", new { ID = "shared", SCHEDULE = 0.1, START = 1 }, new { ID = "southplc", SCHEDULE = 0.1, START = 1 }),
            Table("SimulatorPrm_shared", Signal("north"), Signal("south")),
            Table("SimulatorPrm_southplc", Signal("pump")))
            + Node("DAQ", Table(
                "TagCatalogue",
                Entry(North, "northLevel", "Works/North/Tank;Southern overview"),
                Entry(South, "southLevel", "Works/South"),
                Entry(FarSouth, "southPump", "Works/South")));
    }

    private static string Archives()
    {
        object Archive(string id, string tag) =>
            new { ID = id, Source = tag, SrcMode = 1, BPER = 1, ArchS = "FSArch.1s;", START = 1 };

        return Node(
            "Archive",
            Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", ADDR = "values", V_PER = 1, START = 1 }),
            Table("Archive_val", Archive("north", North), Archive("south", South)));
    }
}
