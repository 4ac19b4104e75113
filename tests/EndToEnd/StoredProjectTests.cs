namespace Ferrule.Tests.EndToEnd;

/// <summary>
/// The fixture is a backup of the demo plant after some work on it, in the first version of every format. It is never remade:
/// a new format gets a new fixture.
/// </summary>
public sealed class StoredProjectTests : IDisposable
{
    private const string TenMinutes = "WHERE Timestamp BETWEEN '2026-12-24T11:10:00Z' AND '2026-12-24T11:20:00Z'";

    private readonly StationProcess station = new(null);

    public void Dispose() => station.Dispose();

    [Fact]
    public void A_project_of_the_first_format_opens_whole()
    {
        Run("restore", Path.Combine(Sandbox.Repository, "tests", "EndToEnd", "Fixtures", "project-1.zip"));
        var project = File.ReadAllText(station.ConfigPath)
            .Replace(":10005", $":{station.Port}")
            .Replace(":10002", $":{Sandbox.FreePort()}")
            .Replace(":10502", $":{Sandbox.FreePort()}");
        File.WriteAllText(station.ConfigPath, project);
        Run("check");
        Run("verify");
        station.Start();

        CheckSettingsAndUsers();
        CheckHistory();
        CheckAlarmsAndMessages();
    }

    private void CheckSettingsAndUsers()
    {
        Assert.Equal("Füllstand", Run("get", "LogicLev.tank.level:prm/cfg/NAME"));
        Assert.Equal("operator", Run("get", "Security/grp_DAQ:prm/USERS"));
        Assert.Contains("The consumers draw more than usual", Run("export", "tags", "-"));
        Assert.Contains("45588fa2301f", Run("request", "<get path='/Protocol/HTTP/%2ftokens%2flist'/>"));
        using var client = new SelfSystemPeer(station.Port);
        Assert.StartsWith("REZ 0", client.Say("SES_OPEN operator Fixture-operator-1"));
        Sandbox.Until(() => station.Run("get", "level").ExitCode == 0, () => station.Log);
    }

    private void CheckHistory()
    {
        Assert.EndsWith(" 600", Run("query", $"SELECT * FROM level {TenMinutes} AGGREGATE Count, '10m'"));
        Assert.EndsWith(" 16.5120573119019", Run("query", $"SELECT * FROM level {TenMinutes} AGGREGATE Min, '10m'"));
        Assert.EndsWith(" 61.5", Run("query", "SELECT * FROM level WHERE Timestamp = '2026-12-24T11:12:00Z'"));
        Assert.Matches(@"61\.9269331057341 +Replaced +root", Run("query", $"SELECT * FROM Modified(level) {TenMinutes}"));
        Assert.Contains("lowered for the inspection", Run("query", $"SELECT * FROM Annotations(level) {TenMinutes}"));
    }

    private void CheckAlarmsAndMessages()
    {
        string[] day = ["--from", "2026-12-24T00:00:00Z", "--to", "2026-12-25T00:00:00Z"];
        Assert.Matches("ack root +Tank +Tank level: low", Run(["alarms", "history", .. day]));
        Assert.Contains("Pump serviced", Run(["alarms", "notes", .. day]));
        Assert.Contains(
            "add /br/usr_ 'operator'",
            Run("request", "<get path='/Archive/%2fserv%2fmess' tm_grnd='1798111500' tm='1798111600' cat='audit:*' lev='0'/>"));
    }

    private string Run(params string[] arguments)
    {
        var result = station.Run(arguments);
        Assert.True(result.ExitCode == 0, $"ferrule {string.Join(' ', arguments)}: {result}");
        return result.Output;
    }
}
