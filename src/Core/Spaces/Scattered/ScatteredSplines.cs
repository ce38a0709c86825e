using System.Runtime.Intrinsics;
using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Cubic splines for plain paths. The knots span only what paths fill well, and the end cubics continue beyond.</summary>
internal sealed class ScatteredSplines : IScatterBasis
{
    // In standard deviations.
    private const double HalfWidth = 3;

    private readonly PerWorker<(Row Mean, Row Variance)> _lawInKnots = new();
    private Row _selected;
    private int _functions;

    public Recurrence? Recurrence => null;

    private int Cells => _functions - (SplineAxis.Support - 1);

    private double KnotsPerDeviation => Cells / (2 * HalfWidth);

    public void Reserve(in SweepSetup setup, int variables, int functions)
    {
        _functions = functions;
        _lawInKnots.Reserve(setup.Layout, setup.BlockSize, static (arena, count) => (arena.Take(count), arena.Take(count)));
    }

    public void Prepare()
    {
    }

    public void Tabulate(Worker worker, RowBlock u, RowBlock table)
    {
        (int cells, double scale) = (Cells, KnotsPerDeviation);
        Span<double> entries = table.Slice(0, _functions), points = u[0];
        entries.Clear();
        for (int i = 0; i < points.Length; i++)
        {
            double position = (points[i] + HalfWidth) * scale;
            int cell = CubicSpline.Cell(position, cells);
            Vector256<double> values = CubicSpline.Values(position - cell);
            for (int spline = 0; spline < SplineAxis.Support; spline++)
                entries[((cell + spline) * table.Width) + i] = values[spline];
        }
    }

    public void Select(Row coefficients) => _selected = coefficients;

    public void Gradient(RowBlock u, RowBlock table, RowBlock gradient)
    {
        (int cells, double scale) = (Cells, KnotsPerDeviation);
        Span<double> points = u[0], slopes = gradient[0];
        for (int i = 0; i < points.Length; i++)
        {
            double position = (points[i] + HalfWidth) * scale;
            int cell = CubicSpline.Cell(position, cells);
            slopes[i] = scale * Vector256.Dot(CubicSpline.OnCell(_selected, cell), CubicSpline.Slopes(position - cell));
        }
    }

    public void Expect(Worker worker, Row coefficients, in NormalLaw law, RowBlock table, Row values)
    {
        (Row mean, Row variance) = _lawInKnots[worker.Index];
        Rows.Affine(law.Mean, KnotsPerDeviation, HalfWidth * KnotsPerDeviation, mean);
        Rows.Scale(law.Variance, KnotsPerDeviation * KnotsPerDeviation, variance);
        CubicSpline.Expect(coefficients, Cells, mean, variance, values);
    }
}
