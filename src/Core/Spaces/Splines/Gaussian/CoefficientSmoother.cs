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

    private const int InverseMargin = 7;

    private static readonly double[] InverseGram = InverseGramSeries();

    private SplineAxis _axis = null!;
    private Row _room, _taps;
    private GaussianStep _law;
    private int _overhang, _lowest;

    /// <summary>The overhang is the room on each side of the coefficients in the scratch that <see cref="TrySmooth"/> gets.</summary>
    public void Reserve(Arena arena, SplineAxis axis, int overhang) =>
        (_axis, _overhang, _room, _law) = (axis, overhang, arena.TakeUncleared((2 * overhang) + Lanes.Padding), default);

    /// <summary>Returns false for a step that reverts, or whose drift outruns the noise that would damp its ripples.</summary>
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

        Apply(_taps, _lowest, next, scratch, value);
        return true;
    }

    /// <summary>
    /// Solves the normal equations of a function that is mirrored in the ends, as the step has it. The result is exact for polynomials up
    /// to degree 15, and has about half of the finest ripple.
    /// </summary>
    public void Solve(Row rightSide, Row scratch)
    {
        int last = _axis.Functions - 1;
        (rightSide[0], rightSide[1], rightSide[2]) = (rightSide[0] + rightSide[2], 2 * rightSide[1], rightSide[0] + rightSide[2]);
        double straddling = rightSide[last] + rightSide[last - 2];
        (rightSide[last - 2], rightSide[last - 1], rightSide[last]) = (straddling, 2 * rightSide[last - 1], straddling);
        Apply(InverseGram, -InverseMargin, rightSide, scratch, rightSide);
    }

    // With D the second difference, the Gram matrix is 1 + D / 3 + D^2 / 40 + D^3 / 5040. This is its inverse's series in D.
    private static double[] InverseGramSeries()
    {
        double[] series = new double[InverseMargin + 1], taps = new double[(2 * InverseMargin) + 1];
        double Term(int power) => power < 0 ? 0 : series[power];
        for (int power = 0; power < series.Length; power++)
        {
            series[power] = power == 0 ? 1 : -((Term(power - 1) / 3) + (Term(power - 2) / 40) + (Term(power - 3) / 5040));
            double binomial = 1;
            for (int i = 0; i <= 2 * power; binomial *= -(2.0 * power - i) / (i + 1), i++)
                taps[InverseMargin - power + i] += series[power] * binomial;
        }

        return taps;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Apply(ReadOnlySpan<double> taps, int lowest, Row source, Row scratch, Row target)
    {
        _axis.Extend(source, scratch, _overhang, Math.Max(-lowest, 0), Math.Max(lowest + taps.Length - 1, 0));
        Convolution.Apply(scratch[(_overhang + lowest)..], taps, target[.._axis.Length]);
        _axis.ClearPadding(target);
    }
}
