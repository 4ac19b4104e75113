namespace Ferrule.Modules.JavaLikeCalc.Tests;

/// <summary>Commands, and files outside the project.</summary>
public sealed class PermissionTests : IDisposable
{
    private readonly DirectoryInfo outside = Directory.CreateTempSubdirectory("ferrule-outside-");

    public PermissionTests() => File.WriteAllText(Path.Combine(outside.FullName, "note"), "private");

    public void Dispose() => outside.Delete(recursive: true);

    [Theory]
    [InlineData("SYS.system(\"echo hello\");", "AllowCommands")]
    [InlineData("SYS.fileRead(\"OUT/note\");", "AllowOutsideFiles")]
    [InlineData("SYS.fileRemove(\"../NAME/note\");", "AllowOutsideFiles")]
    [InlineData("SYS.fileWrite(\"link/note\", \"x\");", "AllowOutsideFiles")]
    [InlineData("SYS.XMLNode(\"a\").save(0, \"OUT/note\");", "AllowOutsideFiles")]
    [InlineData("SYS.fileWrite(\"./oscada.xml\", \"x\");", "configuration file")]
    [InlineData("SYS.fileWrite(\"Ferrule.DAQ.Own.dll\", \"x\");", "plugin")]
    public void By_default_this_ends_the_run(string program, string cause)
    {
        using var test = new TestStation("DAQ.JavaLikeCalc");
        Directory.CreateSymbolicLink(Path.Combine(test.Folder, "link"), outside.FullName);

        var error = Assert.ThrowsAny<FerruleException>(() => test.Evaluate(Placed(program)));

        Assert.Contains(cause, error.Message);
        Assert.Equal("private", File.ReadAllText(Path.Combine(outside.FullName, "note")));
    }

    [Fact]
    public void Neither_a_request_nor_a_procedure_nor_the_database_turns_them_on()
    {
        using var test = new TestStation("DAQ.JavaLikeCalc");
        Assert.Contains("read-only", test.Refused("set", ":/gen/AllowCommands", "1"));
        test.Evaluate("""
            SYS.cfgSet("AllowCommands", 1);
            SYS.BD.SQLite.GenDB.SQLReq("CREATE TABLE SYS (user TEXT, id TEXT, val TEXT);");
            SYS.BD.SQLite.GenDB.SQLReq("INSERT INTO SYS VALUES ('root', 'St//AllowCommands', '1');");
            """);
        test.Do("save", ":/obj", attributes: new { force = 1 });
        test.Restart();
        Assert.Equal("0", test.Get(":/gen/AllowCommands"));
    }

    [Fact]
    public void The_file_turns_them_on_and_a_command_ends_with_its_run()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The commands are those of a Unix shell.");
        using var test = new TestStation(
            "DAQ.JavaLikeCalc", Project.Setting("AllowCommands", 1) + Project.Setting("AllowOutsideFiles", 1));

        Assert.Equal("private hi\n 768", test.Evaluate(Placed("""
            y = SYS.fileRead("OUT/note") + " " + SYS.system("echo hi") + " " + SYS.system("exit 3", true);
            """)));
        Assert.Throws<ProcedureAbortedException>(test.Compile("SYS.system(\"sleep 600\");", seconds: 0.2).Run);
    }

    private string Placed(string program) =>
        program.Replace("OUT", outside.FullName.Replace('\\', '/')).Replace("NAME", outside.Name);
}
