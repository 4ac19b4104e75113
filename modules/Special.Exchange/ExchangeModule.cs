using Ferrule.Modules.Exchange;

[assembly: FerruleModule<ExchangeModule>]

namespace Ferrule.Modules.Exchange;

/// <summary>
/// Files travel in pieces and the work runs beside the requests, so a transfer of any size fits any door of the station.
/// </summary>
internal sealed class ExchangeModule() : SpecialModule("Exchange", "Import and export"), IFollowsAreas
{
    private const string Field = "/serv/transfer";
    private const int MaxTransfers = 32;
    private const int MaxTransfersOfUser = 4;

    private readonly Dictionary<string, Transfer> transfers = [];

    [Setting("CodePage", "Code page", Live = true,
        Help = "Of text files that are not Unicode, such as CP1252. Empty asks each time.")]
    public string CodePage { get; private set => field = value.Length == 0 ? "" : CodePages.Find(value).WebName; } = "";

    [Setting("MaxSize", "Largest transfer, MB", Min = 1, Max = 1_000_000, Live = true,
        Help = "The most that a transfer's files, what they unpack to, and each of its temporary files may come to.")]
    public long MaxMegabytes { get; private set; } = 8192;

    /// <summary>Imports go one at a time, so that what one has checked is still so when it writes.</summary>
    public SemaphoreSlim Importing { get; } = new(1);

    public bool IsVisibleTo(Caller caller) => true;

    public void Close(string id)
    {
        lock (transfers)
        {
            transfers.Remove(id, out var transfer);
            transfer?.Dispose();
        }
    }

    protected override void OnDisable()
    {
        List<Transfer> open;
        lock (transfers)
        {
            open = [.. transfers.Values];
        }

        // An import that is cut short needs its archivers a moment longer, to take back what it wrote.
        open.ForEach(transfer => Close(transfer.Id));
        Task.WaitAll([.. open.Select(transfer => transfer.Ended)], TimeSpan.FromSeconds(30));
    }

    private (Action<Transfer> Work, string? Group) Choose(Request request) => (request["action"], request["what"]) switch
    {
        ("import", "tags") => (TagImport.Run, Station.Catalogue.Group),
        ("import", "history") => (HistoryFiles.Import, Station.Archives.Group),
        ("import", "hda") => (HdaDatabase.Import, Station.Archives.Group),
        ("export", "tags") => (TagExport.Run, null),
        ("export", "history") => (HistoryExport.Run, null),
        _ => throw new FerruleException("A transfer imports tags, history or hda, or exports tags or history."),
    };

    private Transfer Find(Request request)
    {
        lock (transfers)
        {
            return transfers.GetValueOrDefault(request["id"]) is { } transfer && transfer.Caller.User == request.Caller.User
                ? transfer.KeepAlive()
                : throw new FerruleException("There is no such transfer. One that is left alone for five minutes is closed.");
        }
    }

    [Service("open", Field, FollowsAreas = true)]
    private void Open(Request request)
    {
        var (work, group) = Choose(request);
        if (group is not null && !Station.Security.Allows(request.Caller, group))
        {
            Station.Messages.Audit(request.Caller, this, $"import {request["what"]} failed: not in the group {group}");
            Station.Security.Demand(request.Caller, group);
        }

        lock (transfers)
        {
            if (!IsEnabled || transfers.Count >= MaxTransfers
                || transfers.Values.Count(each => each.Caller.User == request.Caller.User) >= MaxTransfersOfUser)
            {
                throw new FerruleException(
                    IsEnabled ? "Too many transfers are under way. Try again later." : "The module is stopped.");
            }

            var transfer = new Transfer(this, request, work);
            transfers.Add(request["id"] = transfer.Id, transfer);
        }
    }

    [Service("put", Field, FollowsAreas = true)]
    private void Put(Request request)
    {
        var content = request.Text;
        request.Text = "";
        var bytes = new byte[content.Length];
        Find(request).Append(request["name"], Convert.TryFromBase64String(content, bytes, out var length)
            ? bytes.AsSpan(0, length)
            : throw new FerruleException("The content is not Base64."));
    }

    [Service("run", Field, FollowsAreas = true)]
    private void Run(Request request) => Find(request).Run(request);

    [Service("get", Field, FollowsAreas = true)]
    private void Get(Request request) =>
        request.Text = Convert.ToBase64String(Find(request).ReadOutput(request.Number("offset")));

    [Service("close", Field, FollowsAreas = true)]
    private void Close(Request request) => Close(Find(request).Id);
}
