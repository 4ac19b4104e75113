namespace Ferrule.Modules.Jint.Tests;

/// <summary>Each of these must end one run, and leave the process and the frame usable.</summary>
public class LimitTests
{
    [Theory]
    [InlineData("for (;;) {}")]
    [InlineData("for (;;) { try { for (;;) {} } catch {} finally {} }")]
    [InlineData("function f() { return f(); } f();")]
    [InlineData("const again = () => Promise.resolve().then(again); again();")]
    [InlineData("/^(a+)+$/.test('a'.repeat(40) + '!');")]
    [InlineData("try { new RegExp('^(a+)+$', 'u').test('a'.repeat(40) + '!'); } catch {}")]
    public void A_run_ends_at_its_time_limit(string program)
    {
        var frame = Script.Load($"if (n++ == 0) {{ {program} }} y = 'next run';", seconds: 0.3);
        Assert.Contains("time limit", Assert.Throws<ProcedureAbortedException>(frame.Run).Message);
        frame.Run();
        Assert.Equal("next run", frame[0].ToString());
    }

    [Theory]
    [InlineData("function f() { f(); } f();")]
    [InlineData("const a = { get v() { return this.v + 1; } }; a.v;")]
    [InlineData("let f = () => 1; for (let i = 0; i < 50000; i++) { const g = f; f = () => g() + 1; } f();")]
    [InlineData("let a = []; for (let i = 0; i < 200000; i++) a = [a]; JSON.stringify(a);")]
    [InlineData("let a = []; for (let i = 0; i < 200000; i++) a = [a]; a.flat(Infinity);")]
    [InlineData("let a = []; for (let i = 0; i < 200000; i++) a = [a]; `${a}`;")]
    [InlineData("let a = {}; for (let i = 0; i < 200000; i++) a = new Proxy(a, {}); a.v;")]
    [InlineData("let a = {}; for (let i = 0; i < 300000; i++) a = Object.create(a); a.v.w;")]
    [InlineData("let f = () => { throw 1; }; for (let i = 0; i < 200000; i++) { f = f.bind(); delete f.name; } f();")]
    [InlineData("new RegExp('('.repeat(200000) + ')'.repeat(200000), 'u').test(''); throw 1;")]
    [InlineData("JSON.parse('['.repeat(200000));")]
    [InlineData("eval('1');")]
    [InlineData("o.self = o;")]
    [InlineData("let s = 'x'; for (;;) y = s += s;")]
    [InlineData("'x'.repeat(5e8);")]
    [InlineData("new Array(1e9).fill(0);")]
    [InlineData("10n ** (10n ** 9n);")]
    public void Too_deep_or_too_large_is_an_error(string program) =>
        Assert.ThrowsAny<FerruleException>(() => Script.Run(program));

    [Theory]
    [InlineData("(", ")")]
    [InlineData("[", "]")]
    [InlineData("1+", "")]
    [InlineData("!", "")]
    [InlineData("", ".a")]
    public void Deeply_nested_text_is_refused(string open, string close)
    {
        var text = string.Concat(Enumerable.Repeat(open, 100_000)) + "x" + string.Concat(Enumerable.Repeat(close, 100_000));
        Assert.Contains("nested", Assert.Throws<FerruleException>(() => Script.Load(text)).Message);
    }
}
