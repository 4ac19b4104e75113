namespace Ferrule.Modules.Jint.Tests;

/// <summary>The user API as JavaScript sees it.</summary>
public sealed class UserApiTests : IDisposable
{
    private const string Language = "Jint.JavaScript";

    private readonly TestStation test = new("DAQ.Jint;DAQ.JavaLikeCalc;DAQ.Simulator;Special.FLibSYS", Procedures.ManualSignal());

    public void Dispose() => test.Dispose();

    [Theory]
    [InlineData("const a = SYS.DAQ.Simulator.sim.p.value; a.set(12.5); return a.get() * 2;", "25")]
    [InlineData(
        "return [SYS.DAQ.Missing === undefined, SYS.DAQ.nodeAt('Missing'), Object.keys(SYS.DAQ.Simulator)];",
        "true,false,cntr_sim")]
    [InlineData("const r = SYS.XMLNode('get').setAttr('path', '/%2fgen%2fid'); SYS.cntrReq(r); return r.text() + r.rez;", "St0")]
    [InlineData(
        "const n = SYS.XMLNode('é').setAttr('name', '°'); return n.name() + n.attr('name') + n.save();", "é°<é name=\"°\" />")]
    [InlineData("const day = ref(); SYS.gmtime(new Date(Date.UTC(2024, 1, 29)), 0, 0, 0, day); return day.value;", "29")]
    [InlineData("return SYS.Special.FLibSYS.CRC(new Uint8Array([1, 4, 0, 0, 0, 1])).toString(16);", "ca31")]
    [InlineData("const [lo, hi] = [ref(), ref()]; SYS.Special.FLibSYS.floatSplitWord(1.5, lo, hi); return hi.value;", "16320")]
    [InlineData("return bytes(SYS.strEncode('80 ff 41')).join();", "128,255,65")]
    [InlineData(
        "const [, ...rows] = SYS.BD.SQLite.GenDB.SQLReq('SELECT 1 AS n UNION SELECT 2'); return rows.map(r => r.n);", "1,2")]
    [InlineData("const v = { x: 6, z: 0 }; SYS.DAQ.funcCall('JavaLikeCalc.JavaScript', v, 'z = x * 7;'); return v.z;", "42")]
    [InlineData("try { SYS.noSuchMethod(); } catch (e) { return e.message; }", "This TCntrNode has no method 'noSuchMethod'.")]
    public void A_procedure_gives(string program, string expected) => Assert.Equal(expected, test.Evaluate(program, Language));

    [Theory]
    [InlineData("try { for (;;) SYS.sleep(1); } catch {}")]
    [InlineData("try { SYS.system('echo'); } catch {}")]
    [InlineData(
        "const p = \"for (;;) SYS.DAQ.funcCall('Jint.JavaScript', { p }, p);\"; SYS.DAQ.funcCall('Jint.JavaScript', { p }, p);")]
    public void A_broken_limit_cannot_be_caught(string program) =>
        Assert.Throws<ProcedureAbortedException>(test.Compile(program, Language, seconds: 0.3).Run);
}
