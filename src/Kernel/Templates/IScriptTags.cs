namespace Ferrule.Kernel;

/// <summary>A parameter to which its procedure can add tags, with <c>attrAdd</c> and <c>attrDel</c>.</summary>
internal interface IScriptTags
{
    /// <summary>Adds a tag that holds whatever is written to it. The parameter has none with this id.</summary>
    Tag AddScriptTag(string id, string name, DataType type, bool writable);

    /// <summary>Removes a tag, if it is one that <see cref="AddScriptTag"/> made, and says whether it was.</summary>
    bool RemoveScriptTag(Tag tag);
}
