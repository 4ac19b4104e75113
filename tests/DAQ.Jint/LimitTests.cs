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
    [InlineData("new Uint8Array(1.2e9).fill(1);")]
    [InlineData("try { new Float64Array({ length: 2e8 }); } catch {}")]
    [InlineData("new ArrayBuffer(2e9);")]
    [InlineData("new SharedArrayBuffer(2e9);")]
    [InlineData("new ArrayBuffer(8, { maxByteLength: 2e9 }).resize(2e9);")]
    [InlineData("new ArrayBuffer(8).transfer(2e9);")]
    [InlineData("class Big extends Int32Array {} new Big(3e8);")]
    [InlineData("new (new Uint16Array(1).constructor)(6e8);")]
    [InlineData("let s = 'x'.repeat(1000); for (let i = 0; i < 19; i++) s = s + s; s.indexOf('y');")]
    [InlineData("''.concat(...Array(500).fill('x'.repeat(1e6)));")]
    [InlineData("'x'.repeat(2e4).replaceAll('x', 'y'.repeat(2.5e4));")]
    [InlineData("Array(500).fill('x'.repeat(1e6)).join('');")]
    public void What_would_not_fit_is_refused_before_it_is_allocated(string program)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("too much memory", Assert.Throws<ProcedureAbortedException>(() => Script.Run(program)).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100 << 20);
    }

    [Theory]
    [InlineData("(state.kept ??= []).push(new Uint8Array(1e8));")]
    [InlineData("globalThis['kept' + n] = bytes('x').buffer.transfer(1e8);")]
    [InlineData("const block = new Uint8Array(1e8), before = state.get; state.get = () => [block, before];")]
    [InlineData("const key = {}; (state.keys ??= []).push(key); (state.map ??= new WeakMap()).set(key, new ArrayBuffer(1e8));")]
    [InlineData("(state.kept ??= new Map()).set(n, [1, 2].map(digit => `${digit}`.repeat(25e6))); throw new Error('failed');")]
    public void What_is_kept_from_run_to_run_counts_and_is_cleared(string program)
    {
        var frame = Script.Load($"n++; y = Object.keys(state).length; {program}", seconds: 60);
        var errors = Enumerable.Range(0, 7).Select(_ => Record.Exception(frame.Run)?.Message ?? "").ToList();
        Assert.Equal(5, errors.FindIndex(error => error.Contains("too much memory")));
        Assert.Equal((errors[0], "0"), (errors[6], frame[0].ToString()));
    }

    [Fact]
    public void Garbage_does_not_count() => Assert.Equal(
        "12", Script.Run("state.block = new Uint8Array(1e8); new ArrayBuffer(2e8); y = state.runs = (state.runs ?? 0) + 1;", 12));

    [Fact]
    public void Guarded_constructors_behave_as_the_standard_ones() => Assert.Equal(
        "true,true,true,2,4,1,Uint8Array",
        Script.Run("""
            const a = Uint8Array.from([1, 2]);
            y = [a instanceof Uint8Array, bytes('x').constructor === Uint8Array, a.buffer instanceof ArrayBuffer,
                a.map(v => v * 2), new Uint16Array(a.buffer).length, Uint8Array.name].join();
            """));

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
