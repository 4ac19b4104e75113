using System.Text;

namespace Ferrule.Tests.Storage;

public sealed class ConfigFileTests : IDisposable
{
    private const string Body = """
        <!-- Before the root -->
        <OpenSCADA>
          <station id="Other"><prm id="StName">Not ours</prm></station>
          <station id="St">
            <!-- Кто это читает -->
            <prm id="StName">Котельная</prm>
            <prm id="Mystery">kept</prm>
            <node id="sub_Security">
              <tbl id="Security_user">
                <fld NAME="anna" DESCR="Anna" DESCR_uk="Ганна" SHOE_SIZE="38" LONGDESCR="one
        two"/>
              </tbl>
            </node>
            <node id="sub_DAQ"><node id="mod_Absent"><tbl id="DAQ"><fld ID="x"/></tbl></node></node>
          </station>
        </OpenSCADA>

        """;

    private readonly string folder = Directory.CreateTempSubdirectory("ferrule-").FullName;

    private string FilePath => Path.Combine(folder, "oscada.xml");

    [Theory]
    [InlineData("utf-8", "UTF-8", false, "\n")]
    [InlineData("utf-8", "UTF-8", true, "\r\n")]
    [InlineData("utf-8", "UTF-16", false, "\n")]
    [InlineData("utf-16", "UTF-8", true, "\r\n")]
    [InlineData("utf-16BE", "UTF-16", false, "\n")]
    [InlineData("cp1251", "Windows-1251", false, "\r\n")]
    [InlineData("koi8-u", "KOI8-U", false, "\n")]
    public void A_file_loads_in_its_encoding_and_a_save_changes_only_what_changed(
        string actual, string declared, bool hasMark, string lineEnd)
    {
        var encoding = CodePages.Find(actual);
        byte[] mark = hasMark ? encoding.GetPreamble() : [];
        var text = $"<?xml version='1.0' encoding='{declared}'?>\n{Body}";
        File.WriteAllBytes(FilePath, [.. mark, .. encoding.GetBytes(text.Replace("\n", lineEnd))]);
        using (var station = Open())
        {
            Assert.Equal(("Котельная", "one\ntwo"), (station.Name, station.Security.Users.Find("anna")!.GetSetting("LONGDESCR")));
            station.SetSetting("StName", "温度 <&>");
            station.Save();
        }

        var bytes = File.ReadAllBytes(FilePath);
        var expected = text.Replace("Котельная", encoding.IsSingleByte ? "&#x6E29;&#x5EA6; &lt;&amp;&gt;" : "温度 &lt;&amp;&gt;");
        Assert.Equal(mark, bytes[..mark.Length]);
        Assert.Equal(expected.Replace("\n", lineEnd), encoding.GetString(bytes[mark.Length..]));
    }

    [Theory]
    [InlineData("<OpenSCADA>\n<station>\n</OpenSCADA>", "oscada.xml:3:")]
    [InlineData("\n<!DOCTYPE a [<!ENTITY b 'c'>]>\n<OpenSCADA/>", "oscada.xml:2: A DTD is not allowed.")]
    [InlineData("<OpenSCADA/>", "There is no <station>")]
    [InlineData("", "oscada.xml:1:")]
    [InlineData("<?xml version='1.0' encoding='Klingon'?><OpenSCADA/>", "'Klingon' is not a known encoding")]
    [InlineData("<OpenSCADA>\n<station id='\u00E9'/></OpenSCADA>", "oscada.xml:2: This is not utf-8 text")]
    public void An_unreadable_file_is_refused_with_its_line_and_cause(string text, string error)
    {
        File.WriteAllBytes(FilePath, Encoding.Latin1.GetBytes(text));
        Assert.Contains(error, Assert.Throws<FerruleException>(() => Open()).Message);
    }

    [Fact]
    public void Deep_nesting_is_refused()
    {
        File.WriteAllText(FilePath, string.Concat(Enumerable.Repeat("<a>", 100_000)));
        Assert.Contains("nested", Assert.Throws<FerruleException>(() => Open()).Message);
    }

    [Fact]
    public void A_save_keeps_what_was_typed_into_the_file_meanwhile()
    {
        File.WriteAllText(FilePath, Body);
        using var station = Open();
        File.WriteAllText(FilePath, Body.Replace("kept", "edited by hand"));
        station.Security.Users.Find("anna")!.SetSetting("DESCR", "Anna K");
        station.Save();
        Assert.Contains("edited by hand", File.ReadAllText(FilePath));
        Assert.Contains("""DESCR="Anna K" DESCR_uk="Ганна" SHOE_SIZE="38" """, File.ReadAllText(FilePath));
    }

    [Fact]
    public void A_save_that_cannot_be_written_leaves_the_file_whole_and_the_change_pending()
    {
        File.WriteAllText(FilePath, Body);
        using var station = Open();
        station.SetSetting("StName", "New");
        var obstacle = Directory.CreateDirectory($"{FilePath}.saving");
        Assert.Contains("is as it was", Assert.Throws<FerruleException>(() => station.Save()).Message);
        Assert.Equal(Body, File.ReadAllText(FilePath));
        obstacle.Delete();
        station.Save();
        Assert.Contains(">New<", File.ReadAllText(FilePath));
    }

    [Fact]
    public void A_translation_is_shown_and_saved_in_its_own_column_and_flags_are_not_saved()
    {
        File.WriteAllText(FilePath, Body);
        using var station = Open(new Dictionary<string, string> { ["Lang"] = "uk_UA.UTF-8", ["StName"] = "From a flag" });
        var anna = station.Security.Users.Find("anna")!;
        Assert.Equal("Ганна", anna.FullName);
        anna.SetSetting("DESCR", "Ганна К");
        station.SetSetting("SavePeriod", "60");
        station.Save();
        Assert.Contains("""DESCR="Anna" DESCR_uk="Ганна К" """, File.ReadAllText(FilePath));
        Assert.DoesNotContain("From a flag", File.ReadAllText(FilePath));
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);

    private Station Open(Dictionary<string, string>? overrides = null) =>
        Station.Open(
            new StationOptions { WorkingDirectory = folder, StationId = "st", ModuleFolders = [], Overrides = overrides ?? [] });
}
