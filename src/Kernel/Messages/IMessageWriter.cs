namespace Ferrule.Kernel;

/// <summary>Where the parts below the tree write their messages.</summary>
internal interface IMessageWriter
{
    void Write(string category, Severity severity, string text);
}
