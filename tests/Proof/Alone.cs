namespace Ferrule.Tests.Proof;

/// <summary>The tests whose stations run in this process take turns, since they measure its memory.</summary>
internal static class Alone
{
    public const string Name = "In this process";
}
