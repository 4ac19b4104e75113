namespace Modules.MyModule.Tests;

/// <summary>The tests come from the base class. Each needs an address at which there is no history yet.</summary>
public sealed class MyModuleTests() : ArchiverContract("MyModule", address: "history");
