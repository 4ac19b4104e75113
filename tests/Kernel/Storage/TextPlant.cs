namespace Ferrule.Tests.Storage;

/// <summary>A project in several text files, written as a person would, and a station in this process that runs it.</summary>
internal sealed class TextPlant : IDisposable
{
    public const string Main = """
        <?xml version="1.0" encoding="UTF-8"?>
        <OpenSCADA>
          <station id='St'>
            <prm id="StName"> Works </prm>
            <var id="PERIOD" default="0.05"/>
            <secret id="MAIL_PASSWORD" default="unset"/>
            <include file="logic.xml"/>
            <include file="areas/*.xml"/>
            <node id="sub_ModSched">
              <prm id="ModAllow">DB.SQLite;DAQ.LogicLev;DAQ.JavaLikeCalc;Special.Notify;Transport.Sockets</prm>
            </node>
            <node id="sub_Security">
              <tbl id="Security_user">
                <fld NAME="ann"   DESCR='Ann &amp; Co' />  <!-- The night shift -->
                <fld NAME="zoe"/>
              </tbl>
              <tbl id="Security_grp">
                <fld NAME="DAQ" USERS="ann"/>
                <fld NAME="BD" USERS="ann"/>
              </tbl>
            </node>
          </station>
        </OpenSCADA>

        """;

    public const string Logic = """
        <part>
          <node id="sub_DAQ">
            <tbl id="tmplib"><fld ID="lib"/></tbl>
            <tbl id="tmplib_lib">
              <fld ID="scale">
                <PROGRAM><![CDATA[JavaLikeCalc.JavaScript
        // Is it > 0 && < 100?
        out = setpoint * 2;
        runs++;]]></PROGRAM>
              </fld>
            </tbl>
            <tbl id="tmplib_lib_io">
              <fld TMPL_ID="scale" ID="setpoint" TYPE="2" FLAGS="32" VALUE="10"/>
              <fld TMPL_ID="scale" ID="out" TYPE="2" FLAGS="17"/>
              <fld TMPL_ID="scale" ID="runs" TYPE="1" FLAGS="17" VALUE="0"/>
            </tbl>
          </node>
        </part>

        """;

    public const string East = """
        <part>
          <node id="sub_DAQ">
            <node id="mod_LogicLev">
              <tbl id="DAQ">
                <fld ID="east" START="true" SCHEDULE="${PERIOD}"/>
              </tbl>
              <tbl id="LogLevPrm_east">
                <fld SHIFR="p1" EN="1" PRM="lib.scale"/>
                <fld SHIFR="p3" EN="1" PRM="lib.scale"/>
              </tbl>
            </node>
            <tbl id="TagCatalogue">
              <fld ID="LogicLev.east.p1.out" UNIT="m">
                <LIMITS>
                  High = 90
                  Low = 1
                </LIMITS>
              </fld>
            </tbl>
          </node>
        </part>

        """;

    public TextPlant(Action<TextPlant>? prepare = null)
    {
        this["oscada.xml"] = Main;
        this["logic.xml"] = Logic;
        this["areas/east.xml"] = East;
        prepare?.Invoke(this);
        Station = Start();
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("ferrule-").FullName;

    public Station Station { get; private set; }

    public System.Collections.Concurrent.ConcurrentQueue<Message> Messages { get; } = new();

    /// <summary>The project's files, by name.</summary>
    public Dictionary<string, string> Files => Directory.GetFiles(Folder, "*.xml", SearchOption.AllDirectories)
        .OrderBy(path => Path.GetFileName(path) != "oscada.xml").ThenBy(path => path)
        .ToDictionary(path => Path.GetRelativePath(Folder, path).Replace('\\', '/'), File.ReadAllText);

    public string this[string name]
    {
        get => File.ReadAllText(Path.Combine(Folder, name));
        set
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(Folder, name))!);
            File.WriteAllText(Path.Combine(Folder, name), value);
        }
    }

    /// <summary>Replaces a text that has to be there.</summary>
    public static string Edit(string text, string old, string replacement)
    {
        Assert.Contains(old, text);
        return text.Replace(old, replacement);
    }

    public void Type(string name, string old, string replacement) => this[name] = Edit(this[name], old, replacement);

    public Node Node(string path) => Station.FindNode(path) ?? throw new InvalidOperationException($"No node {path}.");

    public Tag Tag(string address) => Station.Acquisition.FindTag(address) ?? throw new InvalidOperationException(address);

    public void Reads(string address, string expected) =>
        Sandbox.Until(expected, () => Station.Acquisition.FindTag(address)?.Read().ToText());

    public void Write(string address, Value value) => Tag(address).WriteAsync(value, TestStation.Root).Wait();

    public XElement Ask(XElement request, string user = "root")
    {
        Station.Control.Execute(request, new Caller(user, "test"));
        return request;
    }

    public void Scan() =>
        Assert.Equal("0", (string?)Ask(new XElement("scan", new XAttribute("path", "/%2fgen%2fconfig"))).Attribute("rez"));

    public Station Open(bool isReadOnly = true) => Station.Open(new StationOptions
    {
        WorkingDirectory = Folder,
        ModuleFolders = [Sandbox.Modules],
        IsReadOnly = isReadOnly,
        Log = (_, message) => Messages.Enqueue(message),
    });

    public void Restart(Action? meanwhile = null)
    {
        Station.Dispose();
        meanwhile?.Invoke();
        Station = Start();
    }

    public void Dispose()
    {
        Station.Dispose();
        Directory.Delete(Folder, recursive: true);
    }

    private Station Start()
    {
        var station = Open(isReadOnly: false);
        station.Start();
        return station;
    }
}
