using FastBsde.Simd;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearRegression;

namespace FastBsde.Perf;

/// <summary>One least-squares fit of exp(u / 2) on 8 Hermite functions. Ours tabulates as it goes; MathNet is handed the matrix.</summary>
internal static class FitPeers
{
    private const int Functions = 8, Points = 262_144, BlockSize = 256;

    /// <summary>The first coefficient is the function's mean.</summary>
    public static double TrueValue => Math.Exp(0.125);

    public static (string Engine, Func<double> Run)[] Prepare()
    {
        var arena = new Arena();
        (Recurrence hermite, Cholesky cholesky) = (default, default);
        Row u = default, y = default, rightSide = default;
        RowBlock table = default, gram = default;
        arena.Lay(0, (memory, _) =>
        {
            (hermite, cholesky) = (new Recurrence(memory, Functions), new Cholesky(memory, Functions));
            (u, y, rightSide) = (memory.Take(Points), memory.Take(Points), memory.Take(Functions));
            (table, gram) = (memory.Take(Functions, Points), memory.Take(Functions, Functions));
        });
        hermite.SetHermite();
        NormalNumbers.Fill(1, 0, u);
        Rows.Scale(u, 0.5, y);
        Rows.Exp(y, y);
        hermite.Tabulate(u, table);
        Matrix<double> design = Matrix<double>.Build.Dense(Points, Functions, table.All.Span.ToArray());
        Vector<double> values = Vector<double>.Build.Dense(y.Span.ToArray());
        RowBlock blockTable = table.Narrowed(NormalEquations.Stride(BlockSize));

        double Ours()
        {
            gram.Clear();
            rightSide.Clear();
            for (int first = 0; first < Points; first += BlockSize)
            {
                hermite.Tabulate(u.Slice(first, BlockSize), blockTable);
                NormalEquations.AddGram(blockTable, Functions, BlockSize, gram);
                NormalEquations.AddRightSide(blockTable, Functions, y.Slice(first, BlockSize), rightSide);
            }

            cholesky.Factor(gram);
            cholesky.Solve(rightSide);
            double mean = rightSide[0];
            GC.KeepAlive(arena);
            return mean;
        }

        return [("FastBsde", Ours), ("MathNet.Numerics", () => MultipleRegression.NormalEquations(design, values)[0])];
    }
}
