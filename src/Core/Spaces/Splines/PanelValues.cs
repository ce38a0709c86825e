using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>A number for each point of a <see cref="Panel"/>, in two registers.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct PanelValues(ReadOnlySpan<double> values)
{
    private const int Half = Panel.Points / 2;

    private readonly Vector256<double> _low = Vector256.Create(values), _high = Vector256.Create(values[Half..]);

    public double First => _low[0];

    public double Last => _high[Half - 1];

    public double this[int point] => point < Half ? _low[point] : _high[point - Half];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Dot(in PanelValues other) => Vector256.Sum(Vector256.MultiplyAddEstimate(_low, other._low, _high * other._high));

    /// <summary>target = scale * these + shift.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteAffine(double scale, double shift, Span<double> target)
    {
        Vector256.MultiplyAddEstimate(_low, Vector256.Create(scale), Vector256.Create(shift)).CopyTo(target);
        Vector256.MultiplyAddEstimate(_high, Vector256.Create(scale), Vector256.Create(shift)).CopyTo(target[Half..]);
    }
}
