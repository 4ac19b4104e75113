namespace Ferrule.Kernel;

/// <summary>
/// Runs XML control requests. Every door of the station comes through here, so this is where rights are checked and
/// changes are audited. A failure is not thrown: it becomes <c>rez="2"</c> in the reply.
/// </summary>
public sealed class ControlInterface
{
    private const string Group = "CntrReqs";
    private static readonly XName PathName = "path";
    private static readonly XName ResultName = "rez";
    private static readonly XName UserName = "user";
    private static readonly XName PasswordName = "password";

    private readonly Station station;

    internal ControlInterface(Station station) => this.station = station;

    internal IChangeObserver? Observer { get; set; }

    /// <summary>Runs a request on the calling thread, which must be free to block, and fills in the reply.</summary>
    public void Execute(XElement request, Caller caller) => Run(request, caller, "", mayBlock: true);

    /// <summary>Runs a request without blocking the calling thread, and fills in the reply.</summary>
    public ValueTask ExecuteAsync(XElement request, Caller caller) =>
        Run(request, caller, "", mayBlock: false) ? default : ExecuteOnWorker(request, caller);

    private ValueTask ExecuteOnWorker(XElement request, Caller caller) => new(Workers.RunAsync(() => Execute(request, caller)));

    /// <summary>Returns false, having done nothing, if the request needs a thread that may block.</summary>
    private bool Run(XElement xml, Caller caller, string basePath, bool mayBlock)
    {
        var path = (string?)xml.Attribute(PathName) ?? "";
        path = basePath.Length == 0 ? path : $"{basePath}/{path}";
        xml.SetAttributeValue(UserName, caller.User);
        var request = new Request(xml, caller, mayBlock);
        Node node = station;
        try
        {
            if (request["reforwardHost"] is { Length: > 0 } host)
            {
                return mayBlock && Forward(request, host, path);
            }

            var parsed = ControlPath.Parse(path);
            if (!(request.Command == Group
                ? RunGroup(request, path)
                : Dispatch(node = parsed.Resolve(station, caller), parsed.Field, request)))
            {
                return false;
            }

            xml.SetAttributeValue(ResultName, request.Warning is null ? "0" : "1");
            if (request.Warning is not null)
            {
                request["mcat"] = $"{node.Path}/";
                request["mtxt"] = request.Warning;
            }
        }
        catch (Exception error)
        {
            node.LogIfUnexpected(error);
            xml.SetAttributeValue(ResultName, "2");
            request["mcat"] = $"{node.Path}/";
            request.Text = error.Message;
        }

        // A write may bring one, and the reply is the request filled in.
        xml.SetAttributeValue(PasswordName, null);
        return true;
    }

    /// <summary>
    /// The other station checks the rights of the user in the host's entry; this one records who used the entry.
    /// </summary>
    private bool Forward(Request request, string host, string path)
    {
        var changes = request.Xml.DescendantsAndSelf().Where(each => each.Attribute(PathName) is not null)
            .Select(each => each.Name.LocalName)
            .Except([Group, "get", "info", "list", "name", "st", "modify", "chlds", "SnthHgl", "unsaved", "trail", "find"])
            .Except(["linked", "dependents", "deleted"])
            .ToList();
        if (changes.Count > 0)
        {
            station.Messages.Audit(
                request.Caller, station.Transports, FieldText.Shorten($"{string.Join(", ", changes)} {path} on host {host}"));
        }

        request["path"] = path;
        station.Transports.Hosts.RequestAsync(host, request.Xml, request.Caller, Job.Current?.Cancellation ?? default).Wait();
        return true;
    }

    private bool RunGroup(Request request, string path)
    {
        if (!request.MayBlock)
        {
            return false;
        }

        foreach (var member in request.Xml.Elements())
        {
            Run(member, request.Caller, path, mayBlock: true);
        }

        return true;
    }

    private bool Dispatch(Node node, string field, Request request)
    {
        var service = Service.Find(node, request.Command, field, out var target);
        if (service is { Declared: { FollowsAreas: false, Writes: false } } && station.Rights.IsConfined(request.Caller))
        {
            station.Security.Demand(request.Caller, node.Group, node.Owner);
        }

        if (!request.MayBlock)
        {
            if (service is not { IsQuick: true })
            {
                return false;
            }

            service.Run(target, request);
            return !request.IsDeferred;
        }

        if (service is not null)
        {
            RunService(node, service, target, request);
        }
        else if (request.Command == "info")
        {
            using var lease = node.Lease(request.Caller.ToString());
            var page = ProblemList.AddTo(Page.Of(node), node, field, request.Caller);
            request.Xml.ReplaceNodes(page.Info(field, request.Caller));
        }
        else
        {
            RunElement(node, field, request);
        }

        return true;
    }

    private void RunService(Node node, Service service, object target, Request request)
    {
        var declared = service.Declared;
        using var lease = node.Lease(request.Caller.ToString());
        if (declared.Writes)
        {
            RunChange(node, declared.Field, null, request, Run);
            return;
        }

        if (declared.Private)
        {
            station.Security.Demand(request.Caller, node.Group);
        }

        Run();

        void Run()
        {
            if (service.ChangesProject)
            {
                ChangeProject(node, declared.Field, request, () => service.Run(target, request));
                return;
            }

            service.Run(target, request);
        }
    }

    private void RunElement(Node node, string field, Request request)
    {
        var element = CommonElements.Find(node, field, request.Command) ?? Page.Of(node).Find(field);
        if (element is null || !station.Rights.Sees(request.Caller, node, element))
        {
            throw new FerruleException($"{node.Path}/ has no field '{FieldText.Shorten(field)}'.");
        }

        if (element.Reads(request.Command))
        {
            using var lease = node.Lease(request.Caller.ToString());
            if (element.Private)
            {
                station.Security.Demand(request.Caller, node.Group, element.Owner);
            }

            element.Execute(request);
        }
        else if (element.Concurrent)
        {
            using var lease = node.Lease(request.Caller.ToString());
            RunChange(node, field, element, request, () => element.Execute(request));
        }
        else
        {
            RunChange(node, field, element, request, () =>
            {
                // The lock keeps the node in the tree, and a lease as well would stand in the way of a removal.
                using var changing = station.LockChanges();
                if (node.IsRemoved)
                {
                    throw new FerruleException($"{node.Path} has been removed.");
                }

                ChangeProject(node, field, request, () => RunAction(node, element, request));
            });
        }
    }

    private void RunAction(Node node, PageElement element, Request request)
    {
        if (element is ObjectCommands)
        {
            element.Execute(request);
            return;
        }

        var typed = request.Command == "set" && element is not Field { Secret: true } ? request.Text : "";
        station.Actions.Run(node, () => element.Execute(request));
        var mayKnow = station.Security.Allows(request.Caller, node.Group);
        if (request.Warning is null && mayKnow && ProblemList.FindAbout(node, typed) is { } mistake)
        {
            request.Warn(mistake);
        }
    }

    private void ChangeProject(Node node, string field, Request request, Action change)
    {
        var succeeded = Observer?.BeforeChange(node, field, request);
        change();
        succeeded?.Invoke();
    }

    private void RunChange(Node node, string field, PageElement? element, Request request, Action change)
    {
        Exception? failure = null;
        try
        {
            if (element is not { ChecksRights: true } && element?.AlsoWritableBy?.Invoke(request.Caller) != true)
            {
                station.Security.Demand(request.Caller, node.Group, element?.Owner);
            }

            change();
        }
        catch (Exception error)
        {
            failure = error;
            throw;
        }
        finally
        {
            if (!request.IsAudited)
            {
                request.Audit(node, field, failure);
            }
        }
    }
}
