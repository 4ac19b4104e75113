namespace Ferrule.Kernel;

/// <summary>A list on a page. It takes the commands for which it has an action.</summary>
public record ListField : PageElement
{
    private readonly Func<IEnumerable<Choice>> items;

    /// <summary>Makes a list.</summary>
    public ListField(string path, string label, Func<IEnumerable<Choice>> items)
        : base(path, label) => this.items = items;

    /// <summary>Appends an item.</summary>
    public Action<Choice>? Add { get; init; }

    /// <summary>Puts an item at a position.</summary>
    public Action<int, Choice>? Insert { get; init; }

    /// <summary>Replaces the item at a position.</summary>
    public Action<int, Choice>? Edit { get; init; }

    /// <summary>Removes the item with an id.</summary>
    public Action<string>? Delete { get; init; }

    /// <summary>Moves the item at one position to another.</summary>
    public Action<int, int>? Move { get; init; }

    /// <summary>Whether items have an id as well as a label.</summary>
    public bool HasIds { get; init; }

    internal override string Tag => "list";

    internal override bool IsWritable => Commands.Length > 0;

    private string Commands => string.Join(',', new (string Name, Delegate? Action)[]
    {
        ("add", Add), ("ins", Insert), ("edit", Edit), ("del", Delete), ("move", Move),
    }.Where(each => each.Action is not null).Select(each => each.Name));

    internal override void Execute(Request request)
    {
        if (request.Command == "get")
        {
            request.Xml.ReplaceNodes(items().Select(item => item.ToXml()));
            return;
        }

        var given = request["id"].Length > 0 ? new Choice(request["id"], request.Text) : new Choice(request.Text);
        request.AuditDetail = $"'{FieldText.Shorten(given.Id)}'";
        switch (request.Command)
        {
            case "add" when Add is not null:
                AddItem(request, given);
                break;
            case "ins" when Insert is not null:
                Insert(Locate(request, "p_id", room: 1), given);
                break;
            case "edit" when Edit is not null:
                Edit(Locate(request, "p_id", room: 0), given);
                break;
            case "del" when Delete is not null:
                DeleteItem(request, given.Id.Length > 0 ? given.Id : items().ElementAt(Locate(request, "id", room: 0)).Id);
                break;
            case "move" when Move is not null:
                Move(Locate(request, "id", room: 0), Position(request, "to", items().Count()));
                break;
            default:
                throw Unsupported(request);
        }
    }

    internal override XElement Info(string fullPath, bool mayWrite)
    {
        var info = base.Info(fullPath, mayWrite);
        info.SetAttributeValue("tp", "str");
        info.SetAttributeValue("idm", HasIds ? 1 : null);
        info.SetAttributeValue("s_com", IsWritable ? Commands : null);
        return info;
    }

    private protected virtual void AddItem(Request request, Choice item) => Add!(item);

    private protected virtual void DeleteItem(Request request, string id) => Delete!(id);

    private int Locate(Request request, string idAttribute, int room)
    {
        var listed = items().ToList();
        var byId = listed.FindIndex(item => item.Id == request[idAttribute]);
        return byId >= 0 ? byId : Position(request, "pos", listed.Count + room);
    }
}
