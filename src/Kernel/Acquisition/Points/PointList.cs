namespace Ferrule.Kernel;

/// <summary>
/// How a driver's devices and points are described, so that tag lists and the page <i>Add a device</i> serve it with no code of
/// their own. It changes nothing itself: it checks cells, and says which settings they come to.
/// </summary>
public abstract class PointList
{
    /// <summary>
    /// The columns of a point in a tag list. The first is its address: a row makes a point only if that cell is filled. No
    /// column may be named like a catalogue property, or <c>Tag</c>, <c>Name</c>, <c>Address</c> or <c>Label</c>.
    /// </summary>
    public abstract IReadOnlyList<PointColumn> Columns { get; }

    /// <summary>The columns of a point on a form, if a form should ask in another way. <see cref="Check"/> takes both.</summary>
    public virtual IReadOnlyList<PointColumn> FormColumns => Columns;

    /// <summary>What describes the device, besides its transport. Most name a <see cref="PointColumn.Setting"/>.</summary>
    public abstract IReadOnlyList<PointColumn> ConnectionFields { get; }

    /// <summary>
    /// The usual port, if a controller talks through the output transport in its setting <c>ADDR</c>. Users then choose a
    /// transport, or give a host and a port for <see cref="TransportFor"/>.
    /// </summary>
    public virtual int? DefaultPort => null;

    /// <summary>The type of the parameters that hold points.</summary>
    public virtual string ParameterType => "std";

    /// <summary>If each point is a parameter of its own: the id of the tag that has its value.</summary>
    public virtual string? ValueTagId => null;

    /// <summary>Whether <see cref="BrowseAsync"/> works.</summary>
    public virtual bool CanBrowse => false;

    /// <summary>A sentence that a form shows below the points.</summary>
    public virtual string Hint => "";

    /// <summary>The transport module and address for a device, such as <c>Sockets</c> and <c>TCP:plc:502</c>.</summary>
    /// <param name="endpoint"><c>host:port</c>, with an IPv6 address in brackets.</param>
    /// <param name="fields">The values of the <see cref="ConnectionFields"/> that were given.</param>
    public virtual (string Module, string Address) TransportFor(string endpoint, IReadOnlyDictionary<string, string> fields) =>
        throw new FerruleException("This driver makes no transport. Choose one that exists.");

    /// <summary>Checks a row without touching a device, and returns it as <see cref="Read"/> will give it.</summary>
    /// <param name="row">The cells that the list or form has. A column that it lacks is absent.</param>
    /// <param name="present">The point that has this id now, if there is one. It supplies what the row does not say.</param>
    /// <exception cref="FerruleException">A cell is wrong. The message names it.</exception>
    public abstract PointRow Check(PointRow row, PointRow? present);

    /// <summary>The <see cref="FormColumns"/> of a new row on a form, given the last one. The rest get their defaults.</summary>
    public virtual IReadOnlyDictionary<string, string> SuggestNext(PointRow last) => new Dictionary<string, string>();

    /// <summary>A parameter's points, from its settings, even if it is disabled. Null if it is of another type.</summary>
    public abstract IReadOnlyList<PointRow>? Read(Parameter parameter);

    /// <summary>
    /// The settings, in the order of setting, with which a parameter has these checked points too. One with the same id is
    /// replaced, and all others stay. With those settings, enabling the parameter must add their tags, even with no device there.
    /// </summary>
    public abstract IEnumerable<(string Setting, string Text)> Write(Parameter parameter, IReadOnlyList<PointRow> points);

    /// <summary>Reaches the device, and changes nothing in it. A lost link may be thrown, or returned as a failed test.</summary>
    public abstract Task<ConnectionTest> TestAsync(DeviceDraft device, CancellationToken cancellation);

    /// <summary>What the device has in a folder.</summary>
    /// <param name="device">The device.</param>
    /// <param name="folder">A <see cref="BrowsedItem.Folder"/>; empty for the top.</param>
    /// <param name="cancellation">Ends a search that takes too long.</param>
    public virtual Task<IReadOnlyList<BrowsedItem>> BrowseAsync(
        DeviceDraft device, string folder, CancellationToken cancellation) =>
        throw new FerruleException("This driver cannot browse a device.");
}
