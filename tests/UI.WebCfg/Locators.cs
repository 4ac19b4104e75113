namespace Ferrule.Tests.WebCfg;

/// <summary>Finds things as a user does, by what they are called.</summary>
internal static class Locators
{
    public static ILocator Labelled(this IPage page, string label) => page.GetByLabel(label, new() { Exact = true });

    public static ILocator Named(this IPage page, AriaRole role, string name) =>
        page.GetByRole(role, new() { Name = name, Exact = true });

    public static ILocator Row(this IPage page, string text) => page.GetByRole(AriaRole.Row).Filter(new() { HasText = text });

    public static Task PushAsync(this IPage page, string button) => page.Named(AriaRole.Button, button).ClickAsync();

    public static Task PushAsync(this ILocator part, string button) =>
        part.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).ClickAsync();

    /// <summary>Submits the dialog that is open, and waits until the station has accepted it.</summary>
    public static async Task ConfirmAsync(this IPage page, string button)
    {
        var dialog = page.GetByRole(AriaRole.Dialog);
        await dialog.PushAsync(button);
        await dialog.WaitForAsync(new() { State = WaitForSelectorState.Hidden });
    }

    public static async Task EnterAsync(this IPage page, string label, string text)
    {
        await page.Labelled(label).FillAsync(text);
        await page.Labelled(label).PressAsync("Enter");
    }

    public static async Task SubmitLoginAsync(this IPage page, string user, string password)
    {
        await page.Labelled("User").FillAsync(user);
        await page.EnterAsync("Password", password);
    }
}
