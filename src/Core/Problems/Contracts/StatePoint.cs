namespace FastBsde;

/// <summary>One time and state, with what the contract remembers there.</summary>
public readonly ref struct StatePoint
{
    private readonly ReadOnlyBlock _block;
    private readonly int _point;

    internal StatePoint(double time, ReadOnlyBlock block, int point)
    {
        (Time, _point) = (time, point);
        _block = block;
    }

    /// <summary>The time, in years.</summary>
    public double Time { get; }

    /// <summary>The state, if it has one component.</summary>
    public double X => _block.Scalar("A function that reads StatePoint.X")[_point];

    /// <summary>The number of components.</summary>
    public int Dimension => _block.Dimension;

    /// <summary>One component of the state, counted from 0.</summary>
    public double this[int component] => _block[component][_point];

    /// <summary>A memory's value.</summary>
    public double this[Memory memory] => _block[memory][_point];
}
