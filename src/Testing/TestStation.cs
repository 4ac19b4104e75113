using System.Collections.Concurrent;

namespace Ferrule.Tests;

/// <summary>A station in this process, in a folder of its own, with real modules loaded as plugins.</summary>
public sealed class TestStation : IDisposable
{
    /// <summary>The password of user <c>root</c>.</summary>
    public const string RootPassword = "Test-root-1";

    private readonly StationOptions options;

    /// <summary>Writes the project and starts it.</summary>
    /// <param name="modules">The plugins to load besides DB.SQLite, such as <c>DAQ.ModBus;Transport.Sockets</c>.</param>
    /// <param name="config">XML for the inside of the station. Nodes and tables with one id are merged.</param>
    /// <param name="adjust">Changes the options, say to give a test clock.</param>
    public TestStation(string modules, string config = "", Func<StationOptions, StationOptions>? adjust = null)
    {
        var allowed = Project.Node("ModSched", Project.Setting("ModAllow", $"DB.SQLite;{modules}"));
        File.WriteAllText(ConfigPath, Project.Document(allowed + config));
        options = OptionsFor(Folder) with { Log = (_, message) => Messages.Enqueue(message) };
        options = adjust?.Invoke(options) ?? options;
        Station = Start();
    }

    /// <summary>User <c>root</c>, for calls that check rights.</summary>
    public static Caller Root { get; } = new("root", "test");

    /// <summary>The project's folder, which is deleted on disposal.</summary>
    public string Folder { get; } = Directory.CreateTempSubdirectory("ferrule-").FullName;

    /// <summary>The project's <c>oscada.xml</c>.</summary>
    public string ConfigPath => Path.Combine(Folder, "oscada.xml");

    /// <summary>The station. A restart makes a new one.</summary>
    public Station Station { get; private set; }

    /// <summary>Every message written so far.</summary>
    public ConcurrentQueue<Message> Messages { get; } = new();

    /// <summary>Stops the station, lets the test touch its files, and starts it again.</summary>
    public void Restart(Action? meanwhile = null)
    {
        Station.Dispose();
        meanwhile?.Invoke();
        Station = Start();
    }

    /// <summary>Runs a request and returns the reply, whatever its result. A path is <c>/node/node:/field</c>.</summary>
    public XElement Ask(
        string command, string path, string text = "", object? attributes = null, string user = "root",
        params XElement[] children)
    {
        var parts = path.Split(':', 2);
        var request = new XElement(command, text, children);
        request.SetAttributeValue("path", $"{parts[0]}/{parts.ElementAtOrDefault(1)?.Replace("/", "%2f")}");
        foreach (var property in attributes?.GetType().GetProperties() ?? [])
        {
            request.SetAttributeValue(property.Name, property.GetValue(attributes));
        }

        Station.Control.Execute(request, new Caller(user, "test"));
        return request;
    }

    /// <summary>Runs a request that has to succeed.</summary>
    public XElement Do(string command, string path, string text = "", object? attributes = null, params XElement[] children)
    {
        var reply = Ask(command, path, text, attributes, children: children);
        return (string?)reply.Attribute("rez") == "2"
            ? throw new InvalidOperationException($"{command} {path}: {reply.Value}")
            : reply;
    }

    /// <summary>Runs a request that has to fail, and returns the error.</summary>
    public string Refused(string command, string path, string text = "", object? attributes = null, string user = "root")
    {
        var reply = Ask(command, path, text, attributes, user);
        return (string?)reply.Attribute("rez") == "2"
            ? reply.Value
            : throw new InvalidOperationException($"Not refused: {reply}");
    }

    /// <summary>A field's text.</summary>
    public string Get(string path) => Do("get", path).Value;

    /// <summary>Changes a field.</summary>
    public void Set(string path, object value) => Do("set", path, Convert.ToString(value, CultureInfo.InvariantCulture)!);

    /// <summary>The ids of a list's items.</summary>
    public List<string> Ids(string path) =>
        [.. Do("get", path).Elements("el").Select(item => (string?)item.Attribute("id") ?? item.Value)];

    /// <summary>The tag at <c>Module.controller.parameter.tag</c>, which has to exist.</summary>
    public Tag Tag(string address) =>
        Station.Acquisition.FindTag(address) ?? throw new InvalidOperationException($"No tag {address}.");

    /// <summary>Waits until a tag shows this text.</summary>
    public void Reads(string address, string expected) =>
        Sandbox.Until(expected, () => Station.Acquisition.FindTag(address)?.Read().ToText());

    /// <summary>Writes to a tag as <c>root</c>, and throws if its source refuses.</summary>
    public void Write(string address, Value value) => Tag(address).WriteAsync(value, Root).Wait();

    /// <summary>Stops the station and deletes its folder.</summary>
    public void Dispose()
    {
        Station.Dispose();
        Directory.Delete(Folder, recursive: true);
    }

    /// <summary>Plugins come from <c>modules</c> beside the tests, or beside a <c>bin</c> that projects share.</summary>
    internal static StationOptions OptionsFor(string folder) => new()
    {
        WorkingDirectory = folder,
        ModuleFolders =
            [Path.Combine(AppContext.BaseDirectory, "modules"), Path.GetFullPath("../../../modules", AppContext.BaseDirectory)],
    };

    private Station Start()
    {
        var station = Station.Open(options);
        station.Start();
        return station;
    }
}
