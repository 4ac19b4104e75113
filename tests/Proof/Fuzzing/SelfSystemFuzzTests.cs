using System.IO.Compression;

namespace Ferrule.Tests.Proof;

/// <summary>No seed names an address or a file, so that no mutation makes the station reach outside its folder.</summary>
public sealed class SelfSystemFuzzTests : FuzzTest
{
    private const string Value = "/DAQ/Simulator/ramps/prm_s0/a_value/%2fserv%2fval";
    private const string Attributes = "/DAQ/Simulator/ramps/prm_s1/%2fserv%2fattr";
    private const string Children = "/%2fbr%2fprm_";
    private const string Modules = "Transport.Sockets;Protocol.SelfSystem;DAQ.Simulator;Archive.FSArch";
    private const string Alarms = "/DAQ/svc_Alarms/%2fserv%2f";
    private const string Catalogue = "/DAQ/svc_Catalogue/%2fserv%2f";

    private static readonly string[] Requests =
    [
        $"""<get path="{Value}"/>""",
        $"""<get path="{Value}" tm="1767225660000000" tm_grnd="1767225600000000" per="1000000" mode="1" real_prec="6"/>""",
        """<get path="/Archive/va_lab/%2fserv%2fval" tm="1767225660000000" tm_grnd="1767225600000000" per="1000" mode="2"/>""",
        $"""<get path="{Attributes}" tm="1"><el id="value"/><ael id="value" tm="1767225600000000"/></get>""",
        $"""<set path="{Attributes}"><el id="value">1.5</el><el id="NAME">a &amp; &#66; <![CDATA[<c>]]></el></set>""",
        """<?xml version="1.0"?><CntrReqs path="/DAQ"><!-- c --><info path="/"/><get path='/%2fbr%2fmod_'/></CntrReqs>""",
        """<set path="/DAQ/Simulator/ramps/prm_s2/%2fprm%2fcfg%2fPERIOD">60</set>""",
        """<set path="/DAQ/Simulator/ramps/prm_s2/%2farch%2farch" col="FSArch.live" key_atr="value">1</set>""",
        $"""<CntrReqs path="{Plant.Generator}"><add path="{Children}" id="n">N</add><del path="{Children}" id="n"/></CntrReqs>""",
        """<chlds path="/DAQ/Simulator/%2fobj" grp="cntr_" icoCheck="1"/>""",
        """<find path="/DAQ/%2fobj" text="s1" xmlns:a="b" a:c="d"/>""",
        """<get path="/Archive/%2fserv%2fmess" tm="1767225660" tm_grnd="1767225600" cat="/^a.*$/" lev="-1"/>""",
        """<set path="/Archive/%2fserv%2fmess"><el time="1767225610" utime="5" cat="alarm" lev="-3">Text</el></set>""",
        $"""<get path="{Alarms}history" from="DAY-1D" to="1767225660000000" limit="10" offset="1" source="al*" severity="2"/>""",
        $"""<shelve path="{Alarms}alarms" minutes="5" comment="c"><el id="alarm"/></shelve>""",
        $"""<mirror path="{Alarms}alarms"><el id="7" source="m" started="1767225600" severity="3" shelvedUntil="9"/></mirror>""",
        $"""<set path="{Catalogue}tags"><el id="Simulator.ramps.s3.value"><p id="High">9</p><p id="HighDelay">5</p></el></set>""",
        $"""<set path="{Catalogue}tags"><el id="Simulator.ramps.s4.value"><p id="Format">%5.2f</p><p id="Low">1</p></el></set>""",
        $"""<get path="{Catalogue}tags" text="s*" limit="5" offset="0"/>""",
    ];

    private readonly int port;
    private readonly SelfSystemPeer owner;
    private readonly string head;

    public SelfSystemFuzzTests()
        : this(Sandbox.FreePort())
    {
    }

    private SelfSystemFuzzTests(int port)
        : base(Modules, Listener("self", port, "SelfSystem") + Plant.Config)
    {
        this.port = port;
        owner = new SelfSystemPeer(port);
        head = $"REQ {owner.Say($"SES_OPEN root {TestStation.RootPassword}")!.Split(' ')[2]}";
    }

    public override void Dispose()
    {
        owner.Dispose();
        base.Dispose();
    }

    [Fact]
    public void Any_request_gets_an_answer_that_is_XML_or_a_refusal()
    {
        Fuzzer.Run(1500, Requests, xml =>
        {
            if (Record.Exception(() => owner.Request(head, xml)) is { } error)
            {
                Assert.StartsWith("REZ 2 ", error.Message);
            }

            AssertNoSurprise();
        });
        AssertAnswers();
    }

    [Fact]
    public void Any_bytes_are_answered_or_hung_up_on()
    {
        byte[][] seeds =
        [
            .. Requests[..4].SelectMany(xml => new[] { SelfSystemPeer.Frame(head, xml), Packed(xml) }),
            "SES_CLOSE 1\r\n\nREQ 1 2\n<>"u8.ToArray(),
        ];
        Assert.All(seeds, seed => Assert.StartsWith("REZ 0", Encoding.UTF8.GetString(Converse(port, seed))));
        Fuzzer.Run(500, seeds, bytes =>
        {
            Assert.Matches("^(REZ [0-3]|$)", Encoding.UTF8.GetString(Converse(port, bytes)));
            AssertNoSurprise();
        });
        AssertAnswers();
    }

    private void AssertAnswers() => Assert.Equal("0", (string?)owner.Request(head, """<info path="/DAQ"/>""").Attribute("rez"));

    private byte[] Packed(string xml)
    {
        var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            zlib.Write(Encoding.UTF8.GetBytes(xml));
        }

        return [.. Encoding.UTF8.GetBytes($"{head} -{packed.Length}\n"), .. packed.ToArray()];
    }
}
