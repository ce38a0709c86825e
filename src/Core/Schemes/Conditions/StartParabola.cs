using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>A copy of the value and its derivatives at the start, which stands for the value near there while they are replaced.</summary>
internal sealed class StartParabola
{
    private Row _delta, _gamma;
    private double _value;
    private double? _crossGamma;

    public void Reserve(Arena arena, int dimension) => (_delta, _gamma) = (arena.Take(dimension), arena.Take(dimension));

    public void Copy(StartValues start)
    {
        (_value, _crossGamma) = (start.Y0, start.CrossGamma);
        start.Delta.CopyTo(_delta);
        start.Gamma.CopyTo(_gamma);
    }

    /// <summary>Writes the value at states near an anchor. Their moves are multiplied by a stretch, unless that is empty.</summary>
    public void Evaluate(RowBlock states, ReadOnlySpan<double> anchor, ReadOnlySpan<double> stretch, Row values)
    {
        values.Fill(_value);
        for (int i = 0; i < states.Width; i++)
        {
            double product = _crossGamma ?? 0;
            for (int j = 0; j < anchor.Length; j++)
            {
                double move = (states[j][i] - anchor[j]) * (stretch.IsEmpty ? 1 : stretch[j]);
                values[i] += move * (_delta[j] + (move * _gamma[j] / 2));
                product *= move;
            }

            values[i] += product;
        }
    }

    /// <summary>
    /// Sets the doubts of values that a choice has replaced. Beside its boundary, the start may in truth lie on the other side.
    /// </summary>
    public void DoubtReplacement(StartValues start)
    {
        // A fit across the boundary has only about half of the jump in gamma.
        const double PerChange = 2;
        Doubt Changed(Doubt doubt, double change) =>
            start.IsClearOfBoundary == true ? default : doubt with { OwnError = doubt.OwnError + (PerChange * Math.Abs(change)) };
        for (int j = 0; j < _delta.Length; j++)
        {
            start.DeltaDoubts[j] = Changed(start.DeltaDoubts[j], start.Delta[j] - _delta[j]);
            start.GammaDoubts[j] = Changed(start.GammaDoubts[j], start.Gamma[j] - _gamma[j]);
        }

        start.IsReplaced = true;
        KeepCrossGammaUnknown(start);
    }

    /// <summary>What is read through a value that has no cross-gamma has none either.</summary>
    public void KeepCrossGammaUnknown(StartValues start) => start.CrossGamma = _crossGamma is null ? null : start.CrossGamma;
}
