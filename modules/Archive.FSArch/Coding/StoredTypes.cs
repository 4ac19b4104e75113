namespace Ferrule.Modules.FSArch;

/// <summary>The types that files hold: an object is stored as its text.</summary>
internal static class StoredTypes
{
    public static DataType Stored(this DataType type) => type == DataType.Object ? DataType.String : type;

    public static DataType Check(int code)
    {
        ByteReader.Require((DataType)code is DataType.Boolean or DataType.Integer or DataType.Real or DataType.String);
        return (DataType)code;
    }
}
