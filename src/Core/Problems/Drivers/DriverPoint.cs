namespace FastBsde;

/// <summary>A driver's arguments at one point. Those that its <see cref="DriverNeeds"/> leave out cannot be read.</summary>
public readonly ref struct DriverPoint
{
    private readonly DriverInputs _inputs;
    private readonly int _point;

    internal DriverPoint(in DriverInputs inputs, int point)
    {
        _inputs = inputs;
        _point = point;
    }

    /// <summary>The time, in years.</summary>
    public double Time => _inputs.Time;

    /// <summary>The value whose driver this is.</summary>
    public double Y => _inputs.Y[_point];

    /// <inheritdoc cref="DriverInputs.Value"/>
    public double Value => _inputs.Value[_point];

    /// <inheritdoc cref="DriverInputs.CrossGamma"/>
    public double CrossGamma => Declared(_inputs.CrossGamma, "the cross-gamma, which takes two components and DriverNeeds.Gamma");

    /// <inheritdoc cref="DriverInputs.Jump"/>
    public double Jump => Declared(_inputs.Jump, "the jump term, which takes DriverNeeds.Jump");

    /// <summary>An unknown's value.</summary>
    public double this[Unknown unknown] => _inputs[unknown][_point];

    /// <summary>A memory's value.</summary>
    public double this[Memory memory] => _inputs.State[memory][_point];

    /// <summary>One component of the state, counted from 0.</summary>
    public double X(int component = 0) => _inputs.State[component][_point];

    /// <summary>Y's exposure to one of the independent drivers.</summary>
    public double Z(int component = 0) => _inputs.Z[component][_point];

    /// <summary>Y's derivative in one component.</summary>
    public double Delta(int component = 0) => _inputs.Delta[component][_point];

    /// <summary>Y's second derivative in one component.</summary>
    public double Gamma(int component = 0) => _inputs.Gamma[component][_point];

    private double Declared(ReadOnlySpan<double> input, string what) =>
        input.IsEmpty ? throw new InvalidProblemException($"A driver read {what}.") : input[_point];
}
