namespace Ferrule.Kernel;

/// <summary>Finds what <c>check</c> would say of one node, and of its tags' entries, while the station runs.</summary>
internal sealed class NodeProblems : INodeProblems
{
    private const int MaxShown = 50;

    public List<string> Of(Node node)
    {
        var entries = node switch
        {
            TagNode tag => node.Station.Catalogue.NewCheck().FindInEntry(tag.Tag.Address),
            Parameter parameter => node.Station.Catalogue.NewCheck().FindInParameter(parameter.Address),
            _ => [],
        };
        try
        {
            var refused = node.BadSetting is { } why ? new[] { why } : [];
            var warnings = node.Warnings().Concat(new ReferenceCheck(node.Station).Find(node));
            return [.. refused.Concat(node.Check()).Concat(warnings).Concat(entries).Distinct().Take(MaxShown)];
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            node.LogIfUnexpected(error);
            return [error.Message];
        }
    }
}
