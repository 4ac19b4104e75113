using static Ferrule.Tests.Project;
using static Ferrule.Tests.Works;

namespace Ferrule.Tests.Access;

public sealed class GrantTests
{
    private const string Modules = "DAQ.Simulator;Archive.FSArch";
    private const string Grants = "/Security:/serv/grants";

    private static readonly Caller Stranger = new("stranger", "test");

    [Theory]
    [InlineData("guest", "Works", "operate", "no user group 'guest'")]
    [InlineData("guests", "Work", "operate", "area 'Work'")]
    [InlineData("guests", "Works/Nor", "operate", "area 'Works/Nor'")]
    [InlineData("guests", "/", "operate", "is no area")]
    [InlineData("guests", "Works", "admin", "no role 'admin'")]
    [InlineData("guests", "Works", "4", "no role '4'")]
    public void A_mistaken_grant_is_reported_and_gives_nothing(string group, string area, string role, string problem)
    {
        using var test = new TestStation(
            Modules,
            Config(confines: true) + Node("Security", Table("Security_grant", new { GRP = group, AREA = area, ROLE = role })));

        Assert.Contains(problem, Assert.Single(test.Station.FindProblems()).Text);
        Assert.Equal(AreaRole.None, RoleOf(test, North));
        Assert.False(test.Station.Access.MayAcknowledgeAny(Stranger));
    }

    [Fact]
    public void A_grant_covers_the_areas_inside_it_and_outlasts_a_restart_with_no_save()
    {
        using var test = new TestStation(Modules, Config(confines: true));
        test.Do("set", Grants, attributes: new { group = "guests", area = "works", role = "View" });
        test.Do("set", Grants, attributes: new { group = "guests", area = "Works/South", role = "supervise" });
        test.Do("set", Grants, attributes: new { group = "guests", area = "Works / south", role = "operate" });
        test.Do("del", Grants, attributes: new { group = "north_operate", area = "Works/North" });
        test.Restart();

        Assert.Equal((AreaRole.View, AreaRole.Operate), (RoleOf(test, North), RoleOf(test, South)));
        Assert.Equal(AreaRole.None, test.Station.Access.RoleFor(new Caller("operate", "test"), test.Tag(North)));
        Assert.Empty(test.Station.FindProblems());
    }

    [Fact]
    public void A_new_group_does_not_inherit_the_grants_of_a_deleted_one()
    {
        using var test = new TestStation(Modules, Config(confines: true));
        test.Do("del", "/Security:/br/grp_", "south_crew");
        test.Do("add", "/Security:/br/grp_", "south_crew");
        test.Do("add", "/Security/grp_south_crew:/prm/USERS", "stranger");
        test.Do("save", "/Security:/obj");
        Assert.Equal(AreaRole.None, RoleOf(test, South));

        test.Restart();
        Assert.Equal(AreaRole.None, RoleOf(test, South));
    }

    [Fact]
    public void A_mistyped_setting_confines()
    {
        using var test =
            new TestStation(Modules, Config(confines: false) + Node("Security", Setting("OutsideGrants", "nothing")));

        Assert.Equal(AreaRole.None, RoleOf(test, North));
        Assert.NotEmpty(test.Station.FindProblems());
    }

    private static AreaRole RoleOf(TestStation test, string tag) => test.Station.Access.RoleFor(Stranger, test.Tag(tag));
}
