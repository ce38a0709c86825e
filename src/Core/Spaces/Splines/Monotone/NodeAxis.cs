using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// One node for each spline of an axis. Its value is a function's mean under that spline, which is the right side of the function's fit.
/// Such means keep the function's bounds and its convexity, where the fit itself rings. A node's state is the mean of the state, so a
/// straight line stays one.
/// </summary>
/// <remarks>
/// The first and the last node lie on the edges. Those near an edge are narrower, and get the curvature that a whole spline would add.
/// </remarks>
internal sealed class NodeAxis
{
    private const int Support = SplineAxis.Support, Diagonal = Support - 1, Bands = (2 * Diagonal) + 1;

    // Of a whole spline, in knots.
    private const double Variance = 1.0 / 3;

    private SplineAxis _splines = null!;
    private BandedLu _factor;
    private RowBlock _means;
    private Row _withMargins, _sample;

    public int Count => _splines.Functions;

    public int Length => _splines.Length;

    /// <summary>The nodes' states, ascending. The padding is 0.</summary>
    public Row States { get; private set; }

    public void Reserve(Arena arena, SplineAxis splines)
    {
        _splines = splines;
        _factor = new BandedLu(arena, Count, Diagonal);
        _means = arena.Take(Bands, Length);
        (_withMargins, _sample, States) = (arena.Take(Length + (2 * Diagonal)), arena.Take(splines.Points), arena.Take(Length));
    }

    /// <summary>The mesh must have been prepared.</summary>
    /// <param name="map">Where the knots lie.</param>
    /// <param name="absorbs">Whether the value on the lower edge owes nothing to those above it.</param>
    public void Prepare(in AxisMap map, bool absorbs)
    {
        _means.Clear();
        _factor.Clear();
        Span<double> band = stackalloc double[Bands + 1];
        for (int node = 0; node < Count; node++)
        {
            // Whole splines all have one band.
            if (node <= Diagonal || node >= Count - Diagonal)
                WriteBand(node, map, isWidened: !absorbs || node >= Diagonal, band);
            for (int place = 0; place < Bands; place++)
                _means[place][node] = band[place];
            _factor.Add(node, node - Diagonal, band[..Bands]);
        }

        _factor.Factor();
        PlaceStates(map);
    }

    /// <summary>Turns a line of coefficients into its nodes' values. The target may be the source.</summary>
    public void ToNodes(Row coefficients, Row values)
    {
        coefficients[..Count].CopyTo(_withMargins[Diagonal..]);
        Filters.ByDiagonals(_withMargins, 1, _means, values[..Length]);
    }

    /// <summary>The inverse of <see cref="ToNodes"/>.</summary>
    public void ToCoefficients(Row values, Row coefficients)
    {
        values[..Count].CopyTo(_factor.Vector);
        _factor.Solve();
        _factor.Vector[..Count].CopyTo(coefficients);
        coefficients[Count..Length].Clear();
    }

    private void PlaceStates(in AxisMap map)
    {
        _splines.Positions(_sample);
        map.ToStates(_sample, _sample);
        _splines.Project(_sample, States);
        _splines.Solve(States);
        ToNodes(States, States);
        for (int node = 1; node < Count; node++)
        {
            if (!(States[node] > States[node - 1]))
                throw Failures.Unstable("There are too few functions for the range of states. Give more, or leave them to the solver.");
        }
    }

    private void WriteBand(int node, in AxisMap map, bool isWidened, Span<double> band)
    {
        band.Clear();
        (double centre, double variance) = node == 0 ? (0, 0) : node == Count - 1 ? (_splines.Cells, 0) : Integrate(node, band);
        int cell = CubicSpline.Cell(centre, _splines.Cells);
        if (node == 0 || node == Count - 1)
            CubicSpline.AddToCell(band, Diagonal + cell - node, CubicSpline.Values(centre - cell));
        if (!isWidened || (node >= Diagonal && node < Count - Diagonal))
            return;

        (_, double slope, double curvature) = map.Locate(map.State(centre));
        Vector256<double> bend = CubicSpline.Curvatures(centre - cell)
            + (CubicSpline.Slopes(centre - cell) * (curvature / (slope * slope)));
        CubicSpline.AddToCell(band, Diagonal + cell - node, bend * ((Variance - variance) / 2));
    }

    // The spline is taken less the edge's own, so that it is 0 on the edge. Returns its mean position, and its variance.
    private (double Centre, double Variance) Integrate(int node, Span<double> band)
    {
        double mass = 0, first = 0, second = 0;
        for (int cell = Math.Max(node - Diagonal, 0); cell <= Math.Min(node, _splines.Cells - 1); cell++)
        {
            foreach ((double offset, double weight) in GaussLegendre.Rule(Support))
            {
                Vector256<double> splines = CubicSpline.Values(offset);
                double test = weight * GeneratorAxis.Recombined(splines, cell == 0, cell == _splines.Cells - 1)[node - cell];
                CubicSpline.AddToCell(band, Diagonal + cell - node, splines * test);
                (mass, first, second) = (mass + test, first + (test * (cell + offset)), second + (test * Math.Pow(cell + offset, 2)));
            }
        }

        foreach (ref double entry in band)
            entry /= mass;
        return (first / mass, (second / mass) - Math.Pow(first / mass, 2));
    }
}
