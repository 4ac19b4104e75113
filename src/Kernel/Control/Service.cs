using System.Collections.Concurrent;
using System.Reflection;

namespace Ferrule.Kernel;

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
