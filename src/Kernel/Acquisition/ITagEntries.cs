namespace Ferrule.Kernel;

/// <summary>What the tag catalogue adds to tags.</summary>
internal interface ITagEntries
{
    /// <summary>Gives each tag of a parameter the conditioning and the limits of its entry.</summary>
    void Connect(Parameter parameter);

    /// <summary>Adds to a tag's page the fields with which its entry is edited.</summary>
    void DescribeEntry(Page page, string address);
}
