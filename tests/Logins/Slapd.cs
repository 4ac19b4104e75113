using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Ferrule.Tests.Logins;

/// <summary>
/// OpenLDAP's server, with a few attributes of Active Directory. Ann is in shift, which is in operators, which is in shift.
/// It takes a name with an empty password for an anonymous login, as Active Directory does.
/// </summary>
internal sealed class Slapd : IDisposable
{
    public const string Base = "dc=example,dc=org";
    public const string Reader = $"cn=reader,{Base}";
    public const string ReaderPassword = "Test-reader-1";
    public const string Password = "Prüfung-1";

    private readonly string folder = Directory.CreateTempSubdirectory("ferrule-slapd-").FullName;
    private ServerProcess? server;

    public Slapd()
    {
        using var key = RSA.Create(2048);
        using var certificate = NewCertificate(key);
        Certificate = certificate.ExportCertificatePem();
        File.WriteAllText($"{folder}/cert.pem", Certificate);
        File.WriteAllText($"{folder}/key.pem", key.ExportPkcs8PrivateKeyPem());
        File.WriteAllText($"{folder}/slapd.conf", Configuration);
        Change(Entries(), "slapadd");
    }

    public int SecurePort { get; } = Sandbox.FreePort();

    public int PlainPort { get; } = Sandbox.FreePort();

    /// <summary>It is for 127.0.0.1, and not for localhost.</summary>
    public string Certificate { get; }

    private string Configuration => $"""
        include /etc/ldap/schema/core.schema
        include /etc/ldap/schema/cosine.schema
        include /etc/ldap/schema/nis.schema
        include /etc/ldap/schema/inetorgperson.schema
        attributetype ( 1.2.840.113556.1.4.221 NAME 'sAMAccountName' SUP name )
        attributetype ( 1.2.840.113556.1.4.656 NAME 'userPrincipalName' SUP name )
        attributetype ( 1.2.840.113556.1.4.8 NAME 'userAccountControl' EQUALITY integerMatch
          SYNTAX 1.3.6.1.4.1.1466.115.121.1.27 )
        objectclass ( 1.2.840.113556.1.5.9 NAME 'user' AUXILIARY MAY ( sAMAccountName $ userPrincipalName $ userAccountControl ) )
        modulepath /usr/lib/ldap
        moduleload back_mdb
        allow bind_anon_dn
        TLSCertificateFile {folder}/cert.pem
        TLSCertificateKeyFile {folder}/key.pem
        database mdb
        dbnosync
        suffix "{Base}"
        directory {folder}
        security tls=1
        access to attrs=userPassword by anonymous auth
        access to * by dn.exact="{Reader}" read
        """;

    public static X509Certificate2 NewCertificate(RSA key)
    {
        var request = new CertificateRequest($"CN={Guid.NewGuid()}", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }

    /// <summary>Applies LDIF, with the server stopped meanwhile.</summary>
    public void Change(string ldif, string tool = "slapmodify")
    {
        Stop();
        File.WriteAllText($"{folder}/change.ldif", ldif + "\n");
        ServerProcess.Run(folder, $"/usr/sbin/{tool}", "-f", "slapd.conf", "-l", "change.ldif");
        Start();
    }

    public void Start() => server = new ServerProcess(
        PlainPort,
        "/usr/sbin/slapd",
        ["-d", "none", "-f", $"{folder}/slapd.conf", "-h", $"ldaps://127.0.0.1:{SecurePort} ldap://127.0.0.1:{PlainPort}"]);

    public void Stop()
    {
        server?.Dispose();
        server = null;
    }

    public void Dispose()
    {
        Stop();
        Directory.Delete(folder, recursive: true);
    }

    private static string Entries()
    {
        const string Odd = @"Odd\2C (one)*";
        string[] entries =
        [
            $"dn: {Base}\nobjectClass: domain\ndc: example",
            $"dn: {Reader}\nobjectClass: person\ncn: reader\nsn: reader\nuserPassword: {ReaderPassword}",
            Person("Ann", "ann"),
            Person("Bob", "bob"),
            Person("Root", "root"),
            Person("Left", "left", flags: 514),
            Person("Posix", "posix"),
            Person(Odd, "odd"),
            Group("shift", "Ann", "operators", "Left"),
            Group("operators", "shift", "Root", Odd),
            Group("canteen", "Ann", "Bob"),
            $"dn: cn=south,{Base}\nobjectClass: posixGroup\ncn: south\ngidNumber: 1\nmemberUid: posix",
        ];
        return string.Join("\n\n", entries);
    }

    private static string Person(string name, string uid, int flags = 512) => $"""
        dn: cn={name},{Base}
        objectClass: inetOrgPerson
        objectClass: user
        cn: {name.Replace(@"\2C", ",")}
        sn: {uid}
        uid: {uid}
        sAMAccountName: {uid}
        userPrincipalName: {uid}@example.org
        userAccountControl: {flags}
        userPassword:: {Convert.ToBase64String(Encoding.UTF8.GetBytes(Password))}
        """;

    private static string Group(string name, params string[] members) =>
        $"dn: cn={name},{Base}\nobjectClass: groupOfNames\ncn: {name}"
        + string.Concat(members.Select(each => $"\nmember: cn={each},{Base}"));
}
