using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// A Gaussian step on one axis, straight from coefficients to coefficients. The step and the fit on even knots are both convolutions, and
/// so commute: the fit of the expectation is the expectation of the coefficients, but for detail that the splines cannot hold anyway.
/// </summary>
internal sealed class CoefficientSmoother
{
    // Steps that differ by less than this share use the same taps.
    private const double SameStep = 1e-13;

    private SplineAxis _axis = null!;
    private Row _room, _taps;
    private GaussianStep _law;
    private int _overhang, _lowest;

    /// <summary>The overhang is the room on each side of the coefficients in the scratch that <see cref="TrySmooth"/> gets.</summary>
    public void Reserve(Arena arena, SplineAxis axis, int overhang) =>
        (_axis, _overhang, _room, _law) = (axis, overhang, arena.TakeUncleared((2 * overhang) + Lanes.Padding), default);

    /// <summary>Returns false for a step that reverts, or in which the drift outruns the noise, which would leave ripples undamped.</summary>
    public bool TrySmooth(in GaussianStep law, Row next, Row scratch, Row value)
    {
        if (law.Decay != 1 || !(Math.Abs(law.Shift) < law.Deviation * law.Deviation) || !(law.Deviation < _overhang))
            return false;
        if (Math.Abs(law.Shift - _law.Shift) + Math.Abs(law.Deviation - _law.Deviation) > SameStep * law.Deviation)
        {
            (double whole, int margin) = (Math.Round(law.Shift), GaussianStencil.Margin(law.Deviation));
            if (margin + Math.Abs(whole) > _overhang)
                return false;
            GaussianStencil.Write(law.Shift - whole, law.Deviation, _room);
            (_law, _taps, _lowest) = (law, _room[..((2 * margin) + 1)], (int)whole - margin);
        }

        _axis.Extend(next, scratch, _overhang, Math.Max(-_lowest, 0), Math.Max(_lowest + _taps.Length - 1, 0));
        Convolution.Apply(scratch[(_overhang + _lowest)..], _taps, value[.._axis.Length]);
        value[_axis.Functions.._axis.Length].Clear();
        return true;
    }
}
