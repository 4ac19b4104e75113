using static Ferrule.Tests.Project;

namespace Ferrule.Tests.Editing;

/// <summary>A station with one controller made from a template, an archiver, and users with few rights.</summary>
internal static class Pumps
{
    public const string Controller = "/sub_DAQ/mod_LogicLev/cntr_ps";
    public const string Parameter = $"{Controller}/prm_s1";
    public const string Level = "LogicLev.ps.s1.level";
    public const string Anna = "/sub_Security/usr_anna";
    public const string Bob = "/sub_Security/usr_bob";

    /// <summary>The station, with the controller in the working database, or all of it in text.</summary>
    public static TestStation Start(bool isText = false)
    {
        var station = new TestStation(
            "DAQ.LogicLev;DAQ.JavaLikeCalc;Archive.FSArch;Transport.Sockets",
            Node("BD", isText ? Setting("TextOnly", 1) : "")
            + Node(
                "Security",
                Table("Security_user", new { NAME = "anna" }, new { NAME = "bob" }, new { NAME = "fitter" }),
                Table("Security_grp", new { NAME = "DAQ", USERS = "anna;fitter;" }))
            + Node("Archive", Table("Archive_val_proc", new { ID = "1s", MODUL = "FSArch", ADDR = "past", V_PER = 1, START = 1 }))
            + Node(
                "DAQ",
                Table("tmplib", new { ID = "site", DB = "site" }),
                Table("site", new { ID = "tank", PROGRAM = "JavaLikeCalc.JavaScript\nlevel = sp + gain;" }),
                Table(
                    "site_io",
                    new { TMPL_ID = "tank", ID = "level", TYPE = 2, FLAGS = 17, POS = 0, VALUE = "0" },
                    new { TMPL_ID = "tank", ID = "sp", TYPE = 2, FLAGS = 32, POS = 1, VALUE = "50" },
                    new { TMPL_ID = "tank", ID = "gain", TYPE = 2, FLAGS = 64, POS = 2, VALUE = "0" })));
        station.Do("add", "/DAQ/LogicLev:/br/cntr_", "Pump station", new { id = "ps" });
        station.Do("add", $"{Controller}:/br/prm_", "", new { id = "s1" });
        station.Set($"{Parameter}:/prm/cfg/PRM", "site.tank");
        station.Set($"{Parameter}:/prm/cfg/EN", 1);
        station.Set($"{Controller}:/cntr/cfg/SCHEDULE", 0.1);
        station.Set($"{Controller}:/cntr/cfg/START", 1);
        station.Set($"{Controller}:/cntr/st/runSt", 1);
        station.Set($"{Parameter}:/cfg/prm/el_2", 2);
        station.Station.Save();
        return station;
    }

    public static XElement Record(this TestStation station, string tag = "level", string user = "root") =>
        station.Ask("set", $"{Parameter}:/arch/arch", "1", new { key_atr = tag, col = "FSArch.1s" }, user);

    public static void Join(this TestStation station, string user, string group, int isMember = 1) =>
        station.Do("set", $"{user}:/prm/grps", $"{isMember}", new { key_grp = group, col = "vl" });

    public static XElement Define(this TestStation station, string tag, string property, string text) => station.Do(
        "set",
        "/DAQ/svc_Catalogue:/serv/tags",
        children: new XElement("el", new XAttribute("id", tag), new XElement("p", new XAttribute("id", property), text)));

    public static void Copy(this TestStation station, string source, string target) =>
        station.Do("copy", ":/obj", attributes: new { src = source, dst = target, whole = 1 });

    public static bool IsUnsaved(this TestStation station, string node = "") => station.Do("modify", $"{node}:/obj").Value != "0";

    public static bool IsIn(this TestStation station, string user, string group) =>
        station.Station.Security.Groups.Find(group)!.Contains(user);

    public static List<string> Recorded(this TestStation station) =>
        [.. station.Station.Archives.Values.Where(each => each.IsEnabled).Select(each => each.Source).Order()];
}
