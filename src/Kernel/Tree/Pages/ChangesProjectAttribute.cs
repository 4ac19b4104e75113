namespace Ferrule.Kernel;

/// <summary>Marks a service that changes the project, but checks rights and audits by itself.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class ChangesProjectAttribute : Attribute;
