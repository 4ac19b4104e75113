using System.Collections.Concurrent;
using System.Reflection;

namespace Ferrule.Kernel;

/// <summary>
/// Declares a method <c>void M(Request)</c> of a node as a service: a request with a form of its own and no place on the page.
/// It runs on a thread that may block, with the node leased and without the change lock.
/// </summary>
/// <param name="command">The request element's name.</param>
/// <param name="field">The field, such as <c>/serv/attr</c>.</param>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
public sealed class ServiceAttribute(string command, string field) : Attribute
{
    /// <summary>The request element's name.</summary>
    public string Command { get; } = command;

    /// <summary>The field.</summary>
    public string Field { get; } = field;

    /// <summary>Whether it changes something: it then takes the node's group and leaves an audit message.</summary>
    public bool Writes { get; init; }

    /// <summary>Whether it takes the node's group although it changes nothing.</summary>
    public bool Private { get; init; }

    /// <summary>Whether it never blocks, so that it can run on the thread that received the request.</summary>
    internal bool Quick => this is { Writes: false, Private: false, Command: "get", Field: "/serv/attr" or "/serv/val" };
}

/// <summary>A declared service, ready to call.</summary>
internal sealed class Service(ServiceAttribute declared, MethodInfo method)
{
    private static readonly ConcurrentDictionary<Type, Service[]> ByType = [];

    private readonly MethodInvoker invoker = MethodInvoker.Create(method);

    public ServiceAttribute Declared { get; } = declared;

    /// <summary>Only the kernel's own services are known never to block.</summary>
    public bool IsQuick { get; } = declared.Quick && method.Module == typeof(Service).Module;

    public bool ChangesProject { get; } = method.IsDefined(typeof(ChangesProjectAttribute));

    /// <summary>A service of a node or of one of its extensions, with the object to run it on.</summary>
    public static Service? Find(Node node, string command, string field, out object target)
    {
        target = node;
        var found = Find(node.GetType(), command, field);
        for (var i = 0; found is null && i < node.Extensions.Length; i++)
        {
            target = node.Extensions[i];
            found = Find(target.GetType(), command, field);
        }

        return found;
    }

    public void Run(object target, Request request) => invoker.Invoke(target, request);

    private static Service? Find(Type type, string command, string field)
    {
        foreach (var service in ByType.GetOrAdd(type, Discover))
        {
            if (service.Declared.Field == field && service.Declared.Command == command)
            {
                return service;
            }
        }

        return null;
    }

    // The most derived type's come first, so that they hide those of its bases.
    private static Service[] Discover(Type type) =>
    [
        .. Setting.Members(type, (each, flags) => each.GetMethods(flags))
            .Where(method => method.ReturnType == typeof(void) && method.GetParameters() is [{ } only]
                && only.ParameterType == typeof(Request))
            .SelectMany(method => method.GetCustomAttributes<ServiceAttribute>(false).Select(each => new Service(each, method)))
            .Reverse(),
    ];
}
