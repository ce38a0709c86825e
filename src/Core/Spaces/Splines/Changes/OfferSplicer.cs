using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Fits what a fixed offer adds to the value on one axis, at a cost that hardly grows with the knots. Where the offer is taken, the
/// result is the offer's own fit, which is known. So only each boundary needs work, as the end of a <see cref="HalfLine"/>.
/// </summary>
internal sealed class OfferSplicer(Mesh mesh)
{
    // More crossings than this are ripples where the offer ties with the value.
    private const int MostCrossings = 6;

    private readonly OfferTable _offer = new(mesh);
    private readonly Cut[] _cuts = new Cut[MostCrossings];
    private readonly Crossing[] _crossings = new Crossing[MostCrossings];
    private int _count;

    /// <summary>Whether the last fit's offer is taken at the first point.</summary>
    public bool StartsInside { get; private set; }

    /// <summary>Where that changes.</summary>
    public ReadOnlySpan<Crossing> Crossings => _crossings.AsSpan(0, _count);

    private SplineAxis Axis => mesh.First;

    public static bool Suits(Mesh mesh) => !mesh.IsPlane && mesh.First.Nodes == SplineSample.Together;

    public void Reserve(Arena arena) => _offer.Reserve(arena);

    /// <summary>Returns false, with nothing changed, if the offer is not smooth where that matters.</summary>
    public bool TryApply(Worker worker, IValueMap map, Moment moment, Row value)
    {
        _offer.Load(worker, map, moment);
        if (_offer.IsRough || !TryFindCuts(worker, value) || TakesRoughCell())
            return false;

        (int from, bool isInside) = (0, StartsInside);
        foreach (Crossing crossing in Crossings)
        {
            int kept = CellOf(crossing) + HalfLine.Kept;
            if (isInside)
                _offer.Fit[from..kept].CopyTo(value[from..]);
            (from, isInside) = (kept, crossing.Enters);
        }

        if (isInside)
            _offer.Fit[from..].CopyTo(value[from..]);
        for (int i = 0; i < _count; i++)
            HalfLine.AddCorrection(_crossings[i].Enters ? -1 : 1, CellOf(_crossings[i]), _cuts[i].Gain, _cuts[i].Shares, value);
        Axis.ClearPadding(value);
        return true;
    }

    private static int CellOf(in Crossing crossing) => double.ConvertToIntegerNative<int>(crossing.Position);

    private bool TryFindCuts(Worker worker, Row after)
    {
        (RowBlock levels, (int first, int end)) = (_offer.Levels, _offer.Range);
        double atFirst = Vector256.Dot(CubicSpline.OnCell(after, first), CubicSpline.OnCell(Axis.ValueTaps.All, 0));
        bool isInside = StartsInside = atFirst < levels[0][first];
        _count = 0;
        for (int point = first * SplineSample.Together; ; isInside = !isInside)
        {
            point = SplineSample.FindOtherSide(after, Axis.ValueTaps, levels, point + 1, end, isBelow: isInside);
            (int cell, int node) = Math.DivRem(point, SplineSample.Together);
            if (cell >= Math.Min(end, Axis.Cells))
                return true;
            if (!TryCut(worker, after, cell, node, enters: !isInside))
                return false;
        }
    }

    // The crossing lies between a point and the one before it.
    private bool TryCut(Worker worker, Row after, int cell, int node, bool enters)
    {
        const int LastNode = SplineSample.Together - 1;
        RowBlock levels = _offer.Levels;
        if (_count == MostCrossings || levels[node][cell] == OfferTable.NoLevel)
            return false;
        if ((node > 0 ? levels[node - 1][cell] : levels[LastNode][cell - 1]) == OfferTable.NoLevel)
            return false;
        if (!TryReadGain(worker, after, cell, out CellCubic gain, out Vector256<double> misfit))
            return false;

        (double from, double to) = (node > 0 ? Axis.Offset(node - 1) : 0, Axis.Offset(node));
        if (node == 0 && gain.At(0) > 0 == enters)
        {
            (from, to) = (Axis.Offset(LastNode), 1 - SplineAxis.Inset);
            if (!TryReadGain(worker, after, --cell, out gain, out misfit))
                return false;
        }

        double offset = gain.RootBetween(from, to);
        _cuts[_count] = new Cut(CubicSpline.OnCell(_offer.Fit, cell) - CubicSpline.OnCell(after, cell), misfit + gain.SharesUpTo(offset));
        _crossings[_count++] = new Crossing(cell + offset, enters, IsJump: false);
        return !double.IsNaN(offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryReadGain(Worker worker, Row after, int cell, out CellCubic gain, out Vector256<double> misfit)
    {
        bool isSmooth = _offer.TryRead(worker, cell, out CellCubic offer, out misfit);
        gain = new CellCubic(offer.Powers - CellCubic.OfSpline(CubicSpline.OnCell(after, cell)).Powers);
        return isSmooth;
    }

    private bool TakesRoughCell()
    {
        foreach (int cell in _offer.RoughCells)
        {
            bool isInside = StartsInside;
            foreach (Crossing crossing in Crossings)
                isInside = CellOf(crossing) < cell ? crossing.Enters : isInside && CellOf(crossing) > cell;
            if (isInside)
                return true;
        }

        return false;
    }

    /// <summary>The coefficients of the gain at a crossing, and the shares, for <see cref="HalfLine.AddCorrection"/>.</summary>
    private readonly record struct Cut(Vector256<double> Gain, Vector256<double> Shares);
}
