namespace Ferrule.Modules.JavaLikeCalc.Tests;

/// <summary>Libraries, functions and controllers in a running station.</summary>
public sealed class NodeTests : IDisposable
{
    private const string Module = "/DAQ/JavaLikeCalc";
    private const string Twice = $"{Module}/lib_lib/fnc_twice";
    private const string Controller = $"{Module}/js";
    private const string Y = "JavaLikeCalc.js.p.y";

    private readonly TestStation test = new("DAQ.JavaLikeCalc;DAQ.Jint", Project.Node(
        "DAQ/JavaLikeCalc",
        Project.Table("lib", new { ID = "lib" }),
        Project.Table("flb_lib", new { ID = "twice", FORMULA = "y = x * 2;" }),
        Project.Table(
            "flb_lib_io",
            new { F_ID = "twice", ID = "y", TYPE = 2, MODE = 2, POS = 0 },
            new { F_ID = "twice", ID = "x", TYPE = 2, MODE = 1, DEF = 4, POS = 1 }),
        Project.Table("DAQ", new { ID = "js", START = 1, SCHEDULE = 0.02, FUNC = "lib.twice" }),
        Project.Table("JavaLikePrm_js", new { SHIFR = "p", EN = 1, FLD = "x\n# a comment\ny" })));

    public void Dispose() => test.Dispose();

    [Fact]
    public void A_program_that_does_not_compile_is_refused_and_the_old_one_runs_on()
    {
        Assert.StartsWith("Line 2, column 8: ", test.Refused("set", $"{Twice}:/io/prog", "\ny = x *;"));
        Assert.Equal("y = x * 2;", test.Get($"{Twice}:/io/prog"));
        test.Write("JavaLikeCalc.js.p.x", 5.0);
        test.Reads(Y, "10");
    }

    [Fact]
    public void An_edit_reaches_controllers_and_callers_with_their_values_kept()
    {
        var caller = test.Compile("y = DAQ.JavaLikeCalc.lib_lib.twice(1);");
        caller.Run();
        test.Write("JavaLikeCalc.js.p.x", 5.0);

        test.Set($"{Twice}:/io/prog", "y = x * 3;");

        test.Reads(Y, "15");
        caller.Run();
        Assert.Equal("3", caller[0].ToString());
    }

    [Fact]
    public void Renaming_an_IO_keeps_the_old_version_until_the_text_follows()
    {
        test.Do("set", $"{Twice}:/io/io", "level", new { row = 1, col = 0 });
        Assert.Contains("'x' is not an IO", test.Get($"{Twice}:/func/st/status"));
        Assert.Equal("6", test.Evaluate("y = DAQ.JavaLikeCalc.lib_lib.twice(3);"));
        Assert.Contains("no other IO", test.Refused("set", $"{Twice}:/io/io", "y", new { row = 1, col = 0 }));

        test.Set($"{Twice}:/io/prog", "y = level + 1;");
        test.Reads(Y, "5");
        test.Reads("JavaLikeCalc.js.p.x", "<EVAL>");
    }

    [Fact]
    public void A_failed_run_makes_outputs_bad_and_is_reported_once()
    {
        test.Set($"{Twice}:/io/prog", "if(x > 4) y = this + 1; else y = x;");
        test.Write("JavaLikeCalc.js.p.x", 5.0);
        test.Reads(Y, "<EVAL>");
        Sandbox.Until(() => test.Get($"{Controller}:/cntr/st/status").StartsWith("3:Line 1", StringComparison.Ordinal));

        test.Write("JavaLikeCalc.js.p.x", 1.0);
        test.Reads(Y, "1");
        test.Reads("JavaLikeCalc.js.p.err", "0");
        Assert.Single(test.Messages, message => message.Text.Contains("lib.twice failed", StringComparison.Ordinal));
    }

    [Fact]
    public void Running_marks_nothing_unsaved_and_a_written_value_needs_no_save()
    {
        test.Write("JavaLikeCalc.js.p.x", 5.0);
        test.Reads(Y, "10");
        Assert.Equal("0", test.Do("modify", $"{Module}:/obj").Value);
        test.Restart();
        test.Reads(Y, "10");

        test.Do("save", $"{Controller}:/obj");
        test.Restart(() => Directory.Delete(Path.Combine(test.Folder, StateStore.Folder), recursive: true));
        test.Reads(Y, "10");
    }

    [Fact]
    public void An_object_of_data_is_kept_and_one_that_holds_a_node_is_not()
    {
        test.Do("add", $"{Twice}:/io/io");
        var row = test.Do("get", $"{Twice}:/io/io").Elements().First().Elements().Count() - 1;
        test.Do("set", $"{Twice}:/io/io", "box", new { row, col = 0 });
        test.Do("set", $"{Twice}:/io/io", "4", new { row, col = 2 });
        test.Set($"{Twice}:/io/prog", "if(x > 4) box.n = x; if(x > 6) box.node = this; y = box.n.isEVal() ? -1 : box.n; x = 0;");
        test.Do("save", $"{Module}/lib_lib:/obj");
        foreach (var (written, restored) in new[] { (5.0, "5"), (7.0, "-1") })
        {
            test.Write("JavaLikeCalc.js.p.x", written);
            test.Reads(Y, $"{written}");
            test.Restart();
            test.Reads(Y, restored);
        }
    }

    [Fact]
    public void A_write_during_a_run_is_not_lost()
    {
        test.Set($"{Twice}:/io/prog", "if(x == 7) y = 7; SYS.sleep(0.1); x = 0;");
        test.Reads("JavaLikeCalc.js.p.x", "0");
        test.Write("JavaLikeCalc.js.p.x", 7.0);
        test.Reads(Y, "7");
    }

    [Fact]
    public void Stopping_ends_an_endless_run_and_then_runs_once_more()
    {
        test.Set($"{Twice}:/func/cfg/m_calc_tm", 3600);
        test.Set($"{Twice}:/io/prog", "if(f_stop) { y = -1; return; } SYS.messErr(\"loop\", \"entered\"); while(true);");
        Sandbox.Until(() => test.Messages.Any(message => message.Category == "loop"));

        test.Set($"{Controller}:/cntr/st/runSt", 0);

        Assert.Equal("-1", test.Do("get", $"{Controller}:/serv/fncAttr").Elements("a").First().Value);
    }

    [Fact]
    public void A_function_in_JavaScript_its_IO_and_the_values_survive_a_restart()
    {
        // A run between the next edits would give the new IO a value before it has its default.
        test.Set($"{Controller}:/cntr/st/runSt", 0);
        test.Set($"{Twice}:/io/prog_lang", "Jint.JavaScript");
        test.Do("ins", $"{Twice}:/io/io", attributes: new { row = 2 });
        test.Do("set", $"{Twice}:/io/io", "3", new { row = 2, col = 5 });
        test.Set($"{Twice}:/io/prog", "return x ** x1;");
        test.Set($"{Controller}:/cntr/st/runSt", 1);
        test.Write("JavaLikeCalc.js.p.x", 2.0);
        test.Do("save", ":/obj");

        test.Restart();

        test.Reads(Y, "8");
    }

    [Fact]
    public void A_copy_has_the_IO_and_a_function_in_use_cannot_be_deleted()
    {
        test.Do("copy", ":/obj", attributes: new { src = $"{Module}/lib_lib", dst = $"{Module}/lib_other" });
        test.Set($"{Module}/lib_other:/lib/st/st", 1);
        Assert.Equal("8", test.Evaluate("y = DAQ.JavaLikeCalc.lib_other.twice();"));
        Assert.Contains("in use by", test.Refused("del", $"{Module}/lib_lib:/br/fnc_", attributes: new { id = "twice" }));
    }

    [Fact]
    public void A_function_that_calls_itself_without_end_fails_alone()
    {
        test.Set($"{Twice}:/io/prog", "y = x > 100 ? DAQ.JavaLikeCalc.lib_lib.twice(x) : x;");
        Assert.Contains(
            "too deeply",
            Assert.ThrowsAny<FerruleException>(() => test.Evaluate("DAQ.JavaLikeCalc.lib_lib.twice(101);")).Message);
        test.Reads(Y, "4");
    }

    [Fact]
    public void Editors_get_the_languages_and_their_colours()
    {
        Assert.Equal(["", "JavaLikeCalc.JavaScript", "Jint.JavaScript"], test.Ids(":/plang/list"));
        Assert.Contains(
            test.Do("SnthHgl", $"{Twice}:/io/prog").Elements("rule"),
            rule => $"{rule}".Contains("using", StringComparison.Ordinal));
    }

    [Fact]
    public void Other_users_can_neither_read_nor_try_a_program()
    {
        test.Set($"{Twice}:/exec/en", 1);
        test.Refused("get", $"{Twice}:/io/prog", user: "user");
        test.Refused("set", $"{Twice}:/exec/calc", user: "user");
        Assert.Contains("not a number", test.Refused("set", $"{Twice}:/exec/io/x", "1,5"));
    }
}
