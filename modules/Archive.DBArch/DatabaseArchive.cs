using Ferrule.Modules.DBArch;
using Ferrule.Forwarding;

[assembly: FerruleModule<DatabaseArchive>]

namespace Ferrule.Modules.DBArch;

/// <summary>Keeps the history of values and messages in one of the station's databases.</summary>
internal sealed class DatabaseArchive() : ArchiveModule("DBArch", "Database archive")
{
    private const string AddressHelp = "A database of the station, such as PostgreSQL.history. Empty is the working database.";

    protected override MessageArchiver CreateMessageArchiver() => new Messages();

    protected override ValueArchiver CreateValueArchiver() => new Values();

    private static IEnumerable<string> ProblemsOf(Archiver archiver, string address) =>
        Tables.FindDatabase(archiver.Station, address) is null ? [$"ADDR: {Tables.NoDatabase(address)}"] : [];

    // A stored address is taken as it is, because its database may be listed in another that is yet to come up.
    private static void CheckChange(Archiver archiver, string column, string text)
    {
        if (column == "ADDR" && Tables.FindDatabase(archiver.Station, text) is null)
        {
            throw new FerruleException(Tables.NoDatabase(text));
        }
    }

    private sealed class Values : ForwardingValueArchiver
    {
        [Setting("ADDR", "Database", Suggestions = nameof(Databases), Help = AddressHelp)]
        public override string Address { get; set; } = "";

        protected override IValueServer CreateServer() => new ValueTables(this);

        protected override IEnumerable<string> Check() => ProblemsOf(this, Address);

        protected override void OnSettingChanging(string column, string text) => CheckChange(this, column, text);

        private IEnumerable<Choice> Databases() => Station.Storage.Addresses(onlyDatabases: true);
    }

    private sealed class Messages : ForwardingMessageArchiver
    {
        [Setting("ADDR", "Database", Suggestions = nameof(Databases), Help = AddressHelp)]
        public override string Address { get; set; } = "";

        protected override IMessageServer CreateServer() => new MessageTable(this);

        protected override IEnumerable<string> Check() => ProblemsOf(this, Address);

        protected override void OnSettingChanging(string column, string text) => CheckChange(this, column, text);

        private IEnumerable<Choice> Databases() => Station.Storage.Addresses(onlyDatabases: true);
    }
}
