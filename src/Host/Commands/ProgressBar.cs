using Spectre.Console;

namespace Ferrule.Host;

/// <summary>A progress bar on standard error, if that is a terminal.</summary>
internal sealed class ProgressBar
{
    private Action<string, double>? update;

    public bool IsHidden { get; init; }

    public void Report(string stage, double done) => update?.Invoke(stage, done);

    public async Task<T> ShowAsync<T>(Func<Task<T>> work)
    {
        try
        {
            return await (IsHidden || Console.IsErrorRedirected ? work() : DrawAsync(work));
        }
        catch (OperationCanceledException)
        {
            throw new FerruleException("Stopped. What had not been completed is taken back.");
        }
    }

    private Task<T> DrawAsync<T>(Func<Task<T>> work) => AnsiConsole
        .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes })
        .Progress().AutoClear(true).Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn())
        .StartAsync(context =>
        {
            var task = context.AddTask("Starting", maxValue: 1);
            update = (stage, done) => (task.Description, task.Value) = (Markup.Escape($"{stage,-9}"), Math.Min(done, 0.999));
            return work();
        });
}
