namespace Ferrule.Tests.WebCfg;

/// <summary>The machine's own Chromium, without a window.</summary>
public sealed class Chromium : IAsyncDisposable
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome"];
    private static readonly string[] Flags =
        ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

    private readonly Task<IPlaywright> driver = Playwright.CreateAsync();
    private readonly Task<IBrowser> browser;

    public Chromium() => browser = LaunchAsync();

    /// <summary>A page with cookies and storage of its own, logged in to the station on a port.</summary>
    public async Task<IPage> LogInAsync(int port, string user, string password, Action<string> onFault)
    {
        var page = await (await browser).NewPageAsync(new()
        {
            BaseURL = $"http://127.0.0.1:{port}/",
            ViewportSize = new() { Width = 1400, Height = 900 },
            TimezoneId = "UTC",
            ReducedMotion = ReducedMotion.Reduce,
        });
        page.PageError += (_, error) => onFault(error);
        page.Console += (_, message) =>
        {
            if (message.Text.Contains("Content Security Policy", StringComparison.Ordinal))
            {
                onFault(message.Text);
            }
        };
        await page.GotoAsync("/");
        await page.SubmitLoginAsync(user, password);
        await page.Labelled("Log out").WaitForAsync();
        return page;
    }

    public async ValueTask DisposeAsync()
    {
        using var stopping = await driver;
        await (await browser).CloseAsync();
    }

    private static string FindProgram() => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .SelectMany(folder => Names.Select(name => Path.Combine(folder, name))).FirstOrDefault(File.Exists)
        ?? throw new FileNotFoundException("There is no chromium on the PATH.");

    private async Task<IBrowser> LaunchAsync() =>
        await (await driver).Chromium.LaunchAsync(new() { ExecutablePath = FindProgram(), Args = Flags });
}
