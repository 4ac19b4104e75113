namespace Ferrule.Modules.Adam;

/// <summary>A sensor or an actuator: how a module's signal becomes a physical value.</summary>
internal sealed class Sensor : NamedNode
{
    public Polynomial Curve => new(K0, K1, K2, K3, K4);

    [Setting("OUT_UNIT", "Unit of the signal", Live = true)]
    public string SignalUnit { get; set; } = "";

    [Setting("PHYS_UNIT", "Physical unit", Live = true)]
    public string PhysicalUnit { get; set; } = "";

    protected override string? SwitchId => null;

    [Setting("K0", "K0", Live = true, Help = "The physical value is K0 + K1 x + K2 x² + K3 x³ + K4 x⁴ for a signal x.")]
    private double K0 { get; set; }

    [Setting("K1", "K1", Live = true)]
    private double K1 { get; set; } = 1;

    [Setting("K2", "K2", Live = true)]
    private double K2 { get; set; }

    [Setting("K3", "K3", Live = true)]
    private double K3 { get; set; }

    [Setting("K4", "K4", Live = true)]
    private double K4 { get; set; }
}
