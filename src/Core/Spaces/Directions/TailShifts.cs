using System.Numerics.Tensors;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Sends half of each replicate to rare payments that its <see cref="PrincipalAxes"/> do not reach, such as a far leg on another asset.
/// That half is dealt among normal laws about the nearest points of those payments, and every point is weighted by the whole mixture
/// (Veach and Guibas).
/// </summary>
internal sealed class TailShifts(PrincipalAxes axes)
{
    private const int MostShifts = 16, PilotPaths = 2048;

    // A law reaches a payment that lies within this many of its standard deviations.
    private const double AxesReach = 2, ShiftReach = 1;

    // A payment is left to chance if it adds less than this share of what the largest one does.
    private const double LeastShare = 1e-5;

    private RowBlock _shifts, _extremes, _normals;
    private Row _sizes, _sorted, _depths, _masses;

    /// <summary>A power of two, or 0 where the axes reach everything.</summary>
    public int Count { get; private set; }

    /// <summary>Whether there were more rare payments than shifts.</summary>
    public bool LeavesSome { get; private set; }

    public void Reserve(Arena arena, int variables, int turned, int count)
    {
        (_shifts, _extremes, _normals) = (arena.Take(MostShifts, turned), arena.Take(variables, count), arena.Take(turned, count));
        (_sizes, _sorted, _depths, _masses) = (arena.Take(PilotPaths), arena.Take(PilotPaths), arena.Take(count), arena.Take(count));
    }

    public void Clear() => (Count, LeavesSome) = (0, false);

    /// <summary>
    /// Looks at the pilot paths that are paid furthest from the centre, and at where their way from the origin is half paid.
    /// </summary>
    /// <param name="payment">The function.</param>
    /// <param name="probe">Finds the normals there.</param>
    /// <param name="centre">The payment at the origin.</param>
    /// <param name="stretch">The pilot's standard deviation.</param>
    /// <param name="scratch">A block of points.</param>
    public void Find(IProbed payment, in GradientProbe probe, double centre, double stretch, RowBlock scratch)
    {
        KeepExtremes(payment, centre, stretch, scratch);
        probe.MeasureTowardsOrigin(payment, _extremes, centre, _normals);
        Rows.DotColumns(_normals, _extremes, _depths);
        for (int j = 0; j < _normals.Height; j++)
            Rows.Multiply(_normals[j], _depths, _normals[j]);
        axes.TurnBack(_normals);

        // Each column is now a payment's nearest point, in the sample's own variables.
        Rows.Map(default(AbsOp), _depths, _depths);
        Row chances = _sorted[.._depths.Length];
        Rows.Scale(_depths, -1, chances);
        Rows.Map(default(NormalCdfOp), chances, chances);
        Rows.Multiply(_masses, chances, _masses);
        Choose();
    }

    public void Keep(Findings findings)
    {
        Count = (int)findings.Keep(Count);
        findings.Keep(_shifts.Slice(0, Count));
    }

    /// <summary>Spreads or shifts a block of standard normal points, by their place in the replicate, and writes their weights.</summary>
    public void Apply(RowBlock points, (int First, int Size) replicate, Row weights, Row scratch)
    {
        int half = replicate.Size / 2, run = Math.Min(Math.Max(half / Count, Lanes.Padding), half);
        int laws = half / run, step = Math.Min(run, points.Width);
        for (int first = 0; first < points.Width; first += step)
        {
            int law = replicate.First + first < half ? -1 : (replicate.First + first - half) / run;
            for (int j = 0; j < _shifts.Width; j++)
            {
                Row own = points[j].Slice(first, step);
                Rows.Affine(own, law < 0 ? axes.Spreads[j] : 1, law < 0 ? 0 : _shifts[law][j], own);
            }
        }

        axes.WriteDensity(points, weights);
        for (int law = 0; law < laws; law++)
        {
            Filters.Combine(points, _shifts[law], scratch);
            Rows.Affine(scratch, 1, -TensorPrimitives.SumOfSquares<double>(_shifts[law]) / 2, scratch);
            Rows.Exp(scratch, scratch);
            Rows.AddScaled(1.0 / laws, scratch, weights);
        }

        scratch.Fill(2);
        Rows.Divide(scratch, weights, weights);
    }

    private void KeepExtremes(IProbed payment, double centre, double stretch, RowBlock points)
    {
        int count = points.Width;
        for (int first = 0; first < PilotPaths; first += count)
            payment.Evaluate(DrawPilot(first, stretch, points), _sizes.Slice(first, count));
        foreach (ref double size in _sizes.Span)
            size = double.IsFinite(size) ? Math.Abs(size - centre) : 0;
        _sizes.CopyTo(_sorted);
        _sorted.Span.Sort();

        // Those that tie with the least to be kept come last, so that they cannot crowd out larger ones.
        double least = _sorted[PilotPaths - count];
        (int kept, int ties) = (0, _sorted[(PilotPaths - count)..].Span.Count(least));
        _extremes.Clear();
        _masses.Clear();
        for (int path = 0; path < PilotPaths; path++)
        {
            if (path % count == 0)
                DrawPilot(path, stretch, points);
            if (_sizes[path] == 0 || _sizes[path] < least || (_sizes[path] == least && ties-- <= 0))
                continue;
            for (int j = 0; j < points.Height; j++)
                _extremes[j][kept] = points[j][path % count];
            _masses[kept++] = _sizes[path];
        }
    }

    private static RowBlock DrawPilot(int first, double stretch, RowBlock points)
    {
        new RandomStream(0, RandomUse.Tails).Normals(0, first, points);
        Rows.Scale(points, stretch, points);
        return points;
    }

    // The largest payments first. Shifts are repeated to make up a power of two.
    private void Choose()
    {
        Clear();
        double largest = 0;
        for (int i = 0; i < _masses.Length; i++)
            largest = Math.Max(largest, _masses[i] = _depths[i] > 0 ? _masses[i] : 0);
        for (int point; _masses[point = TensorPrimitives.IndexOfMax<double>(_masses)] > LeastShare * largest;)
        {
            _masses[point] = 0;
            if (IsReached(point))
                continue;
            LeavesSome = Count == MostShifts;
            if (LeavesSome)
                break;
            _normals.AsSpan2D().GetColumn(point).CopyTo(_shifts[Count++].Span);
        }

        for (int repeated = 0; Count > 0 && !int.IsPow2(Count); repeated++)
            _shifts[repeated].CopyTo(_shifts[Count++]);
    }

    private bool IsReached(int point)
    {
        double depth = _depths[point], variance = 0;
        for (int j = 0; j < _normals.Height; j++)
            variance += Math.Pow(axes.Spreads[j] * _normals[j][point] / depth, 2);
        bool isReached = depth < AxesReach * Math.Sqrt(variance);
        for (int law = 0; law < Count && !isReached; law++)
        {
            double along = 0;
            for (int j = 0; j < _normals.Height; j++)
                along += _shifts[law][j] * _normals[j][point] / depth;
            isReached = depth - along < ShiftReach;
        }

        return isReached;
    }
}
