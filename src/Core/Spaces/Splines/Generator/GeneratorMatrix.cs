using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The matrix A of a model's generator: each test function's sum over the points of the generator applied to each spline. A function
/// of a plane meets seven along each axis, so its row is seven bands along the inner axis.
/// </summary>
internal sealed class GeneratorMatrix(Transition transition, GeneratorAxes axes)
{
    public const int Bands = (2 * GeneratorAxis.Diagonal) + 1;

    // A line's equations have a part for the outer splines' values, their slopes and their curvatures.
    private const int Support = SplineAxis.Support, Parts = 3;

    private readonly GeneratorTerms _terms = new(transition, axes);
    private RowBlock _matrix, _line;
    private Row _combined;

    private bool IsPlane => axes.IsPlane;

    public void Reserve(Arena arena)
    {
        int width = axes.Inner.Functions * GeneratorAxis.BandRoom;
        _terms.Reserve(arena);
        _line = arena.Take(IsPlane ? Parts : 1, width);
        _combined = arena.Take(IsPlane ? width : 0);
        _matrix = IsPlane ? arena.Take((long)axes.Outer.Functions * Bands, width) : _line;
    }

    /// <summary>The inner bands that join an outer function to the one at a place in its own band.</summary>
    public Row Between(int outer, int place) => _matrix[IsPlane ? (outer * Bands) + place : 0];

    public void Assemble(double time)
    {
        _matrix.Clear();
        for (int point = 0; point < (IsPlane ? axes.Outer.Points : 1); point++)
        {
            _terms.Load(time, point);
            _line.Clear();
            SumAlongLine();
            if (IsPlane)
                AddLine(point);
        }
    }

    [MethodImpl(Lanes.Kernel)]
    private void SumAlongLine()
    {
        GeneratorAxis axis = axes.Inner;
        (Row drift, Row noise) = (_terms.Drift[axes.InnerIndex], _terms.Volatility[axes.InnerIndex]);
        (Row outerDrift, Row outerNoise, bool isPlane) = (_terms.Drift[axes.OuterIndex], _terms.Volatility[axes.OuterIndex], IsPlane);
        double correlation = transition.Snapshot.PlaneCorrelation;
        for (int cell = 0; cell < axis.Cells; cell++)
        {
            CellSums ofValues = default, ofSlopes = default, ofCurvatures = default;
            for (int point = axis.FirstPoint(cell), end = axis.FirstPoint(cell + 1); point < end; point++)
            {
                (Vector256<double> values, Vector256<double> slopes, Vector256<double> curvatures) = axis.Trials(point);
                (Vector256<double> tests, double own) = (axis.Tests(point), noise[point]);
                ofValues.Add(tests, (curvatures * (own * own / 2)) + (slopes * drift[point]));
                if (!isPlane)
                    continue;
                double other = outerNoise[point];
                ofSlopes.Add(tests, (values * outerDrift[point]) + (slopes * (correlation * own * other)));
                ofCurvatures.Add(tests, values * (other * other / 2));
            }

            ofValues.AddTo(_line[0], cell);
            if (!isPlane)
                continue;
            ofSlopes.AddTo(_line[1], cell);
            ofCurvatures.AddTo(_line[2], cell);
        }
    }

    private void AddLine(int point)
    {
        (Vector256<double> values, Vector256<double> slopes, Vector256<double> curvatures) = axes.Outer.Trials(point);
        (Vector256<double> tests, int cell) = (axes.Outer.Tests(point), axes.Outer.CellOf(point));
        for (int trial = 0; trial < Support; trial++)
        {
            Filters.Combine(_line, [values[trial], slopes[trial], curvatures[trial]], _combined);
            for (int test = 0; test < Support; test++)
                Rows.AddScaled(tests[test], _combined, Between(cell + test, GeneratorAxis.Diagonal + trial - test));
        }
    }

    /// <summary>What one knot interval adds to the equations of its four functions.</summary>
    private struct CellSums
    {
        private Vector256<double> _first, _second, _third, _fourth;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector256<double> tests, Vector256<double> applied)
        {
            _first = Vector256.MultiplyAddEstimate(applied, Vector256.Create(tests[0]), _first);
            _second = Vector256.MultiplyAddEstimate(applied, Vector256.Create(tests[1]), _second);
            _third = Vector256.MultiplyAddEstimate(applied, Vector256.Create(tests[2]), _third);
            _fourth = Vector256.MultiplyAddEstimate(applied, Vector256.Create(tests[3]), _fourth);
        }

        // Each later row has the interval's splines one place further to the left.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void AddTo(Row bands, int cell)
        {
            const int Next = GeneratorAxis.BandRoom - 1;
            Span<double> rows = bands.Slice((cell * GeneratorAxis.BandRoom) + GeneratorAxis.Diagonal, (3 * Next) + Support);
            CubicSpline.AddToCell(rows, 0, _first);
            CubicSpline.AddToCell(rows, Next, _second);
            CubicSpline.AddToCell(rows, 2 * Next, _third);
            CubicSpline.AddToCell(rows, 3 * Next, _fourth);
        }
    }
}
