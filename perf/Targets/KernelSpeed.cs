using System.Runtime.CompilerServices;
using FastBsde.Simd;

namespace FastBsde.Perf;

/// <summary>A call, and the useful multiply-adds in it.</summary>
internal sealed record Kernel(Func<double> Run, double MultiplyAdds);

/// <summary>The normal-equation kernel, and the machine's peak to hold it against.</summary>
internal static class KernelSpeed
{
    private const int Turns = 100_000, Chains = 12;

    public static Kernel Peak() =>
        new(() => Lanes.Wide ? Spin<Lanes512>(Turns) : Spin<LanesPortable>(Turns), (double)Turns * Chains * Lanes.Bits / 64);

    /// <summary>The Gram matrix of blocks of the solver's size. Only its lower triangle counts as useful.</summary>
    public static Kernel Gram(int functions)
    {
        const int Points = 256;
        int order = NormalEquations.Order(functions);
        int stride = NormalEquations.Stride(Points);
        int blocks = Math.Max(1, 32_768 / (functions * functions));
        var arena = new Arena();
        RowBlock table = default, gram = default;
        arena.Lay(0, (memory, _) => (table, gram) = (memory.Take(order, stride), memory.Take(order, order)));
        NormalNumbers.Fill(1, 0, table.Slice(0, functions));
        double Run()
        {
            for (int block = 0; block < blocks; block++)
                NormalEquations.AddGram(table, functions, Points, gram);
            return gram[0][0] + arena.Bytes;
        }

        return new Kernel(Run, blocks * Points * functions * (functions + 1.0) / 2);
    }

    // Enough independent chains to fill both multiply-add units.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static double Spin<TV>(int turns)
        where TV : struct, ILanes<TV>
    {
        TV x = 1.0 / turns, y = 0.5 / turns;
        TV a = 0.0, b = 1.0, c = 2.0, d = 3.0, e = 4.0, f = 5.0, g = 6.0, h = 7.0, i = 8.0, j = 9.0, k = 10.0, l = 11.0;
        for (int turn = 0; turn < turns; turn++)
        {
            (a, b, c, d) = (TV.Fma(x, y, a), TV.Fma(x, y, b), TV.Fma(x, y, c), TV.Fma(x, y, d));
            (e, f, g, h) = (TV.Fma(x, y, e), TV.Fma(x, y, f), TV.Fma(x, y, g), TV.Fma(x, y, h));
            (i, j, k, l) = (TV.Fma(x, y, i), TV.Fma(x, y, j), TV.Fma(x, y, k), TV.Fma(x, y, l));
        }

        return TV.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }
}
