using System.Runtime.Intrinsics;

namespace FastBsde;

/// <summary>Cubic splines for plain paths. The knots span only what paths fill well, and the end cubics continue beyond.</summary>
internal sealed unsafe class ScatteredSplines(Context context) : IScatterBasis
{
    private const double HalfWidth = 3;

    private double* _selected;
    private int _cells;

    public Recurrence? Recurrence => null;

    private double Scale => _cells / (2 * HalfWidth);

    public void Reserve(Arena arena, int variables, int functions) => _cells = functions - 3;

    public void Prepare()
    {
    }

    public void Tabulate(Workbench bench, double* u, double* table, int count)
    {
        int stride = context.TableStride;
        Rows.Fill(table, 0, (_cells + 3) * stride);
        for (int i = 0; i < count; i++)
        {
            double position = (u[i] + HalfWidth) * Scale;
            int cell = CubicSpline.Cell(position, _cells);
            Vector256<double> values = CubicSpline.Values(position - cell);
            for (int spline = 0; spline < 4; spline++)
                table[((cell + spline) * stride) + i] = values[spline];
        }
    }

    public void Select(double* coefficients) => _selected = coefficients;

    public void Gradient(double* u, double* table, double* gradient, int count)
    {
        for (int i = 0; i < count; i++)
        {
            double position = (u[i] + HalfWidth) * Scale;
            int cell = CubicSpline.Cell(position, _cells);
            gradient[i] = Scale * Vector256.Dot(Vector256.Load(_selected + cell), CubicSpline.Slopes(position - cell));
        }
    }

    public void Expect(Workbench bench, double* coefficients, double* mean, double* variance, double* table, double* values, int count)
    {
        double* position = table, spread = table + context.TableStride;
        Rows.Affine(mean, Scale, HalfWidth * Scale, position, count);
        Rows.Affine(variance, Scale * Scale, 0, spread, count);
        CubicSpline.Expect(coefficients, _cells, position, spread, values, count);
    }
}
