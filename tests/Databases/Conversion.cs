namespace Ferrule.Databases.Tests;

internal static class Conversion
{
    /// <summary>Stores a user on a server, converts the project, and then does without the server's row.</summary>
    public static void TakesRowsAndPasswordIntoText(TestStation test, string storage, Action<string> sql)
    {
        test.Do("add", "/Security:/usgr/users", "ann");
        test.Set("/Security/usr_ann:/prm/db", storage);
        test.Set("/Security/usr_ann:/prm/DESCR", "Ганна\n<&>");
        test.Station.Save();
        var database = test.Station.Storage.FindDatabase(storage)!;
        var address = database.Address;
        test.Restart(() =>
        {
            var options = new StationOptions { WorkingDirectory = test.Folder, ModuleFolders = [Sandbox.Modules] };
            using var stopped = Station.Open(options);
            ProjectSource.ConvertToText(stopped);
        });

        sql($"DELETE FROM {database.Quote("Security_user")}");
        test.Restart();
        Assert.Equal("Ганна\n<&>", test.Get("/Security/usr_ann:/prm/DESCR"));
        Assert.Equal(address, test.Station.Storage.FindDatabase(storage)!.Address);
        var context = test.Do("save", $"{database.Path}:/obj", attributes: new { ctx = 1 });
        Assert.Contains(Field.Mask, (string?)context.Element("fld")!.Attribute("ADDR"));
        Assert.Contains($";${{{storage.Replace('.', '_').ToUpperInvariant()}_PASS}};", File.ReadAllText(test.ConfigPath));
    }
}
