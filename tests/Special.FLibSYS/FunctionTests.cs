namespace Ferrule.Modules.FLibSYS.Tests;

public sealed class FunctionTests : IDisposable
{
    private readonly TestStation test = new("Special.FLibSYS;DAQ.JavaLikeCalc;Archive.FSArch", Project.Node(
        "Archive",
        Project.Table("Archive_val_proc", new { ID = "s", MODUL = "FSArch", START = 1, ADDR = "values", V_PER = 1 }),
        Project.Table("Archive_val", new { ID = "level", START = 1, VTYPE = 1, BPER = 1, ArchS = "FSArch.s;" })));

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData(
        "x = 0; y = real2str(1234.5, 2, \"e\") + int2str(8, 8) + strSubstr(\"abc\", 1) + floatExtract(10, x) + x;",
        "1.23e+0310bc0.6254")]
    [InlineData("d = 0; tmDate(tmStrPTime(\"2020-03-09\", \"%F\"), 0, 0, 0, d); y = d;", "9")]
    [InlineData(
        "y = dbReqSQL(\"*.*\", \"SELECT 7 AS n\")[1].n + dbReqSQL(\"No.such\", \"\").err;", "7There is no database 'No.such'.")]
    [InlineData("messPut(\"own\", 4, \"text\"); y = messGet(0, tmTime(), \"own\")[0].mess;", "text")]
    [InlineData(
        "s = IO(\"\", \"\", \"b\").wr(-2, \"int32\").wr(2.5, \"double\", \"l\"); y = strDec4Bin(s.string, \"\");",
        "FFFFFFFE0000000000000440")]
    [InlineData(
        "s = IO(\"\\xFE\\xFFab\\x01\\x02\", \"\", \"l\"); "
            + "y = \"\" + s.read(\"int16\", 1) + s.read(\"char\", 2) + s.read(\"uint8\").join();",
        "-2ab1,2")]
    [InlineData(
        "f = IO(\"data\", \"w\"); f.write(\"abc\", \"char\"); f.pos = 1; f.write(88, \"uint8\"); y = SYS.fileRead(\"data\");",
        "aXc")]
    [InlineData(
        "b = vArhBuf(1, 3, 1e6, true); for(i = 0; i < 9; i++) b.set(i, 2*i, 0); "
            + "y = \"\" + b.begin() + b.get(15, 0) + b.get(16, 0);",
        "14<EVAL>8")]
    [InlineData(
        "b = vArhBuf(4, 9, 0, false, true); b.set(2, 103, 7); b.set(1, 100, 5); u = 0; "
            + "y = \"\" + b.get(102, u, true) + u + b.get(102, 0);",
        "271")]
    [InlineData("y = \"\" + vArh(\"Archive.va_none\").isNull() + vArh(\"Archive.va_level\").isNull();", "10")]
    public void A_procedure_gives(string program, string expected) => Assert.Equal(expected, Evaluate(program));

    [Fact]
    public void Every_function_has_well_formed_ports() => Assert.All(
        test.Ids("/Special/FLibSYS:/br/fnc_"),
        id => Assert.NotEmpty(Function.Find(test.Station, $"Special.FLibSYS.{id}")!.Current.Ports));

    [Fact]
    public void A_buffer_is_copied_to_an_archive_and_back_after_a_restart()
    {
        var first = (test.Station.Clock.Now() / UnixTime.Second) - 5000;
        Assert.Equal("1", Evaluate($"""
            b = vArhBuf(1, 1000, 1000000, true, true);
            for(i = 0; i < 1000; i++) b.set(i == 500 ? EVAL : i, {first} + i, 0);
            y = vArh("Archive.va_level").copy(b, b.begin(), 0, b.end(), 0, "FSArch.s");
            """));

        test.Restart();

        Assert.Equal("499 <EVAL> 999 7 999", Evaluate($"""
            a = vArh("Archive.va_level"); b = vArhBuf(1, 1000, 1000000, true, true);
            b.copy(a, a.begin(), 0, a.end(), 0);
            y = "" + b.get({first + 499}, 0) + " " + b.get({first + 500}, 0) + " " + b.get(b.end(), 0);
            node = SYS.Archive.va_level;
            y += " " + node.getVal(node.begin() + 7e6) + " " + node.getVal(0);
            """));
    }

    private string Evaluate(string program) => test.Evaluate($"using Special.FLibSYS; {program}");
}
