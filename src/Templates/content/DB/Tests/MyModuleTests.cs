namespace Modules.MyModule.Tests;

/// <summary>The tests come from the base class. Each needs the address of an empty database.</summary>
public sealed class MyModuleTests() : DatabaseContract("MyModule", address: "test.db");
