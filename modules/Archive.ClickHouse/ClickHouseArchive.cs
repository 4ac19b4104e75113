using Ferrule.Modules.ClickHouse;
using Ferrule.Forwarding;

[assembly: FerruleModule<ClickHouseArchive>]

namespace Ferrule.Modules.ClickHouse;

/// <summary>Keeps the history of values and messages in ClickHouse, in tables that any number of stations share.</summary>
internal sealed class ClickHouseArchive() : ArchiveModule("ClickHouse", "ClickHouse archive")
{
    private const string AddressHelp = $"{ClusterAddress.Form}, as in ch1.plant,ch2.plant;scada;secret;history;plant";
    private const string SourceHelp =
        "What tells this archiver's rows from those of others. Empty is station id, a dot and archiver id.";

    protected override MessageArchiver CreateMessageArchiver() => new Messages();

    protected override ValueArchiver CreateValueArchiver() => new Values();

    private static string SourceOf(Archiver archiver, string source) =>
        source.Trim() is { Length: > 0 } named ? named : $"{archiver.Station.Id}.{archiver.Id}";

    private static IEnumerable<string> ProblemsOf(string address)
    {
        try
        {
            ClusterAddress.Parse(address);
            return [];
        }
        catch (FerruleException error)
        {
            return [$"ADDR: {error.Message}"];
        }
    }

    private static void CheckChange(string column, string text)
    {
        if (column == "ADDR")
        {
            ClusterAddress.Parse(text);
        }
    }

    private sealed class Values : ForwardingValueArchiver
    {
        [Setting("ADDR", "Address", SecretPart = 3, Help = AddressHelp)]
        public override string Address { get; set; } = "";

        [Setting("Source", "Source", Place = SettingPlace.Option, Field = "/prm/add/source", NotCopied = true, Help = SourceHelp)]
        private string Source { get; set; } = "";

        protected override IValueServer CreateServer() =>
            new SampleTable(ClusterAddress.Parse(Address), SourceOf(this, Source), Period);

        protected override IEnumerable<string> Check() => ProblemsOf(Address);

        protected override void OnSettingChanging(string column, string text) => CheckChange(column, text);
    }

    private sealed class Messages : ForwardingMessageArchiver
    {
        [Setting("ADDR", "Address", SecretPart = 3, Help = AddressHelp)]
        public override string Address { get; set; } = "";

        [Setting("Source", "Source", Place = SettingPlace.Option, Field = "/prm/add/source", NotCopied = true, Help = SourceHelp)]
        private string Source { get; set; } = "";

        protected override IMessageServer CreateServer() =>
            new MessageTable(ClusterAddress.Parse(Address), SourceOf(this, Source));

        protected override IEnumerable<string> Check() => ProblemsOf(Address);

        protected override void OnSettingChanging(string column, string text) => CheckChange(column, text);
    }
}
