namespace Ferrule.Modules.Exchange;

/// <summary>A file that has been sent to the station.</summary>
internal sealed record Upload(string Name, long Length, Func<Stream> Open)
{
    public bool StartsWith(ReadOnlySpan<byte> mark)
    {
        using var stream = Open();
        var start = new byte[mark.Length];
        return stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false) == start.Length && mark.SequenceEqual(start);
    }
}

/// <summary>One import or export: its options, its files and how far it has come.</summary>
internal sealed class Transfer : IDisposable
{
    private const int Piece = 1 << 20;
    private const int MaxFiles = 100_000;
    private static readonly TimeSpan Idle = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(250);

    private readonly XElement options;
    private readonly Action<Transfer> work;
    private readonly CancellationTokenSource closing = new();
    private readonly List<(string Name, long Start)> files = [];
    private readonly Lock gate = new();
    private readonly ITimer expiry;
    private Task? running;
    private Exception? failure;
    private string stage = "";
    private double fraction;

    public Transfer(ExchangeModule module, Request request, Action<Transfer> work)
    {
        (Module, Caller, options, this.work) = (module, request.Caller, new XElement(request.Xml), work);
        Zone = this["zone"].Length > 0 ? TimeSpelling.FindZone(this["zone"]) : null;
        Content = new Scratch(MaxBytes);
        expiry = Station.Clock.CreateTimer(_ => module.Close(Id), null, Idle, Timeout.InfiniteTimeSpan);
    }

    public string Id { get; } = Guid.NewGuid().ToString("N");

    public ExchangeModule Module { get; }

    public Station Station => Module.Station;

    public Caller Caller { get; }

    /// <summary>The zone that was asked for, if any.</summary>
    public TimeZoneInfo? Zone { get; }

    public Outcome Outcome { get; } = new();

    /// <summary>The files of an import, one after another, or the result of an export.</summary>
    public Scratch Content { get; }

    public long MaxBytes => Module.MaxMegabytes << 20;

    public CancellationToken Cancellation => closing.Token;

    public Task Ended => running ?? Task.CompletedTask;

    public bool IsDryRun => Has("dryRun");

    public string Format => this["format"].Length > 0 ? this["format"] : "csv";

    public string[] Tags => [.. options.Elements("tag").Select(tag => tag.Value)];

    private bool IsImport => this["action"] == "import";

    public string this[string option] => ((string?)options.Attribute(option) ?? "").Trim();

    public bool Has(string flag) => this[flag] switch
    {
        "" or "0" or "false" => false,
        "1" or "true" => true,
        _ => throw new FerruleException($"'{flag}' is true or false."),
    };

    public Transfer KeepAlive()
    {
        expiry.Change(Idle, Timeout.InfiniteTimeSpan);
        return this;
    }

    public void Progress(string doing, double done, double total)
    {
        Cancellation.ThrowIfCancellationRequested();
        (stage, fraction) = (doing, total > 0 ? Math.Clamp(done / total, 0, 1) : 0);
    }

    /// <summary>Hands each file to a reader. A fault that ends the reading of one becomes a problem of that file.</summary>
    public void ReadFiles(Action<Upload> read)
    {
        if (files.Count == 0)
        {
            throw new FerruleException("No file has been sent.");
        }

        foreach (var (index, (name, start)) in files.Index())
        {
            var length = (index + 1 < files.Count ? files[index + 1].Start : Content.Length) - start;
            Outcome.Try(name, 0, () => read(new Upload(name, length, () =>
                Content.Slice(start, length, position => Progress("Reading", position, Content.Length)))));
        }
    }

    /// <summary>Adds to the last file or, with a name, begins another.</summary>
    public void Append(string name, ReadOnlySpan<byte> bytes)
    {
        lock (gate)
        {
            if (!IsImport || running is not null || files.Count == MaxFiles)
            {
                throw new FerruleException($"Only an import takes files: up to {MaxFiles}, before it is run.");
            }

            if (name.Length > 0 || files.Count == 0)
            {
                files.Add((name[..Math.Min(name.Length, 500)], Content.Length));
            }

            Content.Write(bytes);
        }
    }

    /// <summary>
    /// Starts the work if it has not been started, and answers with its progress or, once it has ended, its outcome.
    /// </summary>
    public void Run(Request request)
    {
        lock (gate)
        {
            running ??= Workers.RunAsync(Work);
        }

        if (!running.Wait(Patience))
        {
            request["stage"] = stage;
            request.Xml.SetAttributeValue("done", fraction);
            return;
        }

        request.Xml.ReplaceNodes(failure is null ? Outcome.ToXml() : throw new FerruleException(failure.Message, failure));
        request.Xml.SetAttributeValue("size", IsImport ? 0 : Content.Length);
    }

    public byte[] ReadOutput(long offset)
    {
        if (!Ended.IsCompleted || failure is not null || offset < 0 || offset > Content.Length)
        {
            throw new FerruleException("The transfer has no result at that offset.");
        }

        var piece = new byte[Math.Min(Piece, Content.Length - offset)];
        Content.Slice(offset, piece.Length).ReadExactly(piece);
        return piece;
    }

    public void Dispose()
    {
        expiry.Dispose();
        closing.Cancel();
        Ended.ContinueWith(_ => Content.Dispose(), TaskScheduler.Default);
    }

    private void Work()
    {
        var hasTurn = false;
        try
        {
            Progress(IsImport ? "Waiting" : "Writing", 0, 1);
            hasTurn = IsImport && Module.Importing.Wait(Timeout.Infinite, Cancellation);
            work(this);
        }
        catch (Exception error)
        {
            failure = error;
            if (error is not (FerruleException or OperationCanceledException or IOException or UnauthorizedAccessException))
            {
                Module.Log(Severity.Error, $"A transfer failed unexpectedly: {error}");
            }
        }

        if (hasTurn)
        {
            Module.Importing.Release();
            if (failure is not null || Outcome.IsApplied)
            {
                var source = files.Count == 0
                    ? this["database"]
                    : files[0].Name + (files.Count > 1 ? $" and {files.Count - 1} more" : "");
                var result = failure is null
                    ? $": {Outcome.Added} added, {Outcome.Changed} changed"
                    : $" failed: {failure.Message}";
                Station.Messages.Audit(Caller, Module, $"import {this["what"]} {source}{result}");
            }
        }
    }
}
