using Modules.MyModule;

[assembly: FerruleModule<MyModuleArchive>]

namespace Modules.MyModule;

internal sealed class MyModuleArchive() : ArchiveModule("MyModule", "MyModule history")
{
    protected override MessageArchiver CreateMessageArchiver() => new MessageStore();

    protected override ValueArchiver CreateValueArchiver() => new ValueStore();
}
