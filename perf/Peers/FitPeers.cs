using FastBsde.Simd;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearRegression;

namespace FastBsde.Perf;

/// <summary>One least-squares fit of exp(u / 2) on 8 Hermite functions. Ours tabulates as it goes; MathNet is handed the matrix.</summary>
internal static unsafe class FitPeers
{
    private const int Functions = 8, Points = 262_144, BlockSize = 256;

    /// <summary>The first coefficient is the function's mean.</summary>
    public static double TrueValue => Math.Exp(0.125);

    public static (string Engine, Func<double> Run)[] Prepare()
    {
        int stride = NormalEquations.Stride(BlockSize);
        var arena = new Arena();
        (Recurrence hermite, Cholesky cholesky) = (default, default);
        double* u = null, y = null, table = null, sums = null;
        arena.Lay(0, (memory, _) =>
        {
            (hermite, cholesky) = (new Recurrence(memory, Functions), new Cholesky(memory, Functions));
            u = memory.Take(Points);
            y = memory.Take(Points);
            table = memory.Take(Functions * Points);
            sums = memory.Take(Functions * (Functions + 1));
        });
        hermite.SetHermite();
        NormalNumbers.Fill(1, 0, u, Points);
        Rows.Affine(u, 0.5, 0, y, Points);
        Rows.Map(default(ExpOp), y, y, y, Points);
        hermite.Tabulate(u, table, Points, Points);
        Matrix<double> design = Matrix<double>.Build.Dense(Points, Functions, new Span<double>(table, Functions * Points).ToArray());
        Vector<double> values = Vector<double>.Build.Dense(new Span<double>(y, Points).ToArray());

        double Ours()
        {
            Rows.Fill(sums, 0, Functions * (Functions + 1));
            for (int first = 0; first < Points; first += BlockSize)
            {
                hermite.Tabulate(u + first, table, stride, BlockSize);
                NormalEquations.AddGram(table, stride, Functions, BlockSize, sums + Functions);
                NormalEquations.AddRightSide(table, stride, Functions, y + first, BlockSize, sums);
            }

            cholesky.Factor(sums + Functions);
            cholesky.Solve(sums);
            GC.KeepAlive(arena);
            return sums[0];
        }

        return [("FastBsde", Ours), ("MathNet.Numerics", () => MultipleRegression.NormalEquations(design, values)[0])];
    }
}
